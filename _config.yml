title: Time Series Forecasting
author: ""
copyright: ""
only_build_toc_files: true
exclude_patterns: [_build, ".*", "**/.ipynb_checkpoints", build, tests, tslib, benchmarks, scripts, homework]

execute:
  execute_notebooks: cache
  timeout: 3600  # for each cell: only to end one that hangs

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

bibtex_bibfiles: [book/references.bib]

html:
  home_page_in_navbar: false
  extra_footer: Text and figures under CC BY 4.0, code under the MIT licence, data under their own terms.

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx.ext.viewcode
    - sphinx-mathjax-offline
    - sphinx_exercise
    - sphinx_proof
  local_extensions:
    book._ext.api: .
    book._ext.core_path: .
    book._ext.course: .
    book._ext.execution: .
    book._ext.launch: .
    book._ext.site: .
    book._ext.terms: .
  recursive_update: true
  config:
    language: en
    myst_heading_anchors: 2
    autodoc_typehints: none
    autodoc_member_order: bysource
    autodoc_preserve_defaults: true
    default_role: literal
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_google_docstring: false
    napoleon_use_param: false
    napoleon_use_rtype: false
    nitpick_ignore_regex: [["py:class", "(?!tslib).*"]]  # other libraries' types in docstrings
    html_domain_indices: false
    html_use_index: false
    exercise_style: solution_follow_exercise
    bibtex_reference_style: author_year_round
    bibtex_default_style: plain
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [book.js]
    html_favicon: book/_static/favicon.svg
    html_show_copyright: false
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_merge_streams: true
    nb_output_stderr: error
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    html_theme_options:
      navbar_persistent: []  # or the theme shows a second search box
      footer_content_items: [extra-footer.html]
