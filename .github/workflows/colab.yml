# Colab opens notebooks only from GitHub, so its copies of the chapters are kept on a branch.
name: Publish the copies for Colab

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions: {}

concurrency: colab

jobs:
  write:
    runs-on: ubuntu-latest
    permissions:
      contents: read
    env:
      BOOK_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
      BOOK_BRANCH: ${{ github.ref_name }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: Install the tools
        run: |
          grep '==' requirements.txt > "$RUNNER_TEMP/pins.txt"
          pip install --constraint "$RUNNER_TEMP/pins.txt" nbformat pybtex pytest PyYAML
      - name: Run two copies in new environments
        run: pytest --noconftest tests/scripts/test_colab_install.py
        env:
          COLAB_TRIAL: "1"
      - run: python -m scripts.course.colab _build/colab
      - uses: actions/upload-artifact@v7
        with:
          name: colab
          path: _build/colab
          if-no-files-found: error
          retention-days: 1

  # The only job that may push runs no code from the repository or from a package index.
  publish:
    if: github.ref_name == 'main'
    needs: write
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: colab
      - name: Replace the branch by one commit, since figures would make its history heavy
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          gh auth setup-git
          git init --quiet --initial-branch colab
          git config user.name "github-actions[bot]"
          git config user.email "41898282+github-actions[bot]@users.noreply.github.com"
          git add .
          git commit --quiet --message "Copy the chapters of $GITHUB_SHA for Colab"
          git push --force "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" colab
