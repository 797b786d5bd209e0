format: jb-book
root: book/index
# Each page of questions is in a list of its own, so that it takes no chapter number.
parts:
  - caption: Before you begin
    chapters:
      - file: book/preface
      - file: contents
      - file: book/notation
  - caption: Getting started
    numbered: 1
    chapters:
      - file: chapters/start/first-forecast
      - file: chapters/start/looking
      - file: chapters/start/likelihood
  - chapters:
      - file: chapters/start/questions
  - caption: Stationarity
    numbered: 1
    chapters:
      - file: chapters/stationarity/autocorrelation
      - file: chapters/stationarity/unit-roots
      - file: chapters/stationarity/frequency-domain
  - chapters:
      - file: chapters/stationarity/questions
  - caption: Decomposition
    numbered: 1
    chapters:
      - file: chapters/decomposition/transformations
      - file: chapters/decomposition/trend-and-season
      - file: chapters/decomposition/exponential-smoothing
      - file: chapters/decomposition/ets
  - chapters:
      - file: chapters/decomposition/questions
  - caption: Linear models
    numbered: 1
    chapters:
      - file: chapters/linear/autoregression
      - file: chapters/linear/state-space
      - file: chapters/linear/arma
      - file: chapters/linear/arima
      - file: chapters/linear/calendar-regression
      - file: chapters/linear/regression
      - file: chapters/linear/vector-autoregression
      - file: chapters/linear/related-series
  - chapters:
      - file: chapters/linear/questions
  - caption: Nonlinear models
    numbered: 1
    chapters:
      - file: chapters/nonlinear/polynomial
      - file: chapters/nonlinear/thresholds
      - file: chapters/nonlinear/smooth-transitions
      - file: chapters/nonlinear/markov-switching
      - file: chapters/nonlinear/garch
      - file: chapters/nonlinear/beyond-garch
  - chapters:
      - file: chapters/nonlinear/questions
  - caption: Deep learning
    numbered: 1
    chapters:
      - file: chapters/deep/pytorch
      - file: chapters/deep/perceptrons
      - file: chapters/deep/recurrent
      - file: chapters/deep/convolutional
      - file: chapters/deep/transformers
      - file: chapters/deep/global-networks
      - file: chapters/deep/pretrained
  - chapters:
      - file: chapters/deep/questions
  - caption: Evaluation
    numbered: 1
    chapters:
      - file: chapters/evaluation/diagnostics
      - file: chapters/evaluation/accuracy
      - file: chapters/evaluation/choosing
  - chapters:
      - file: chapters/evaluation/questions
  - caption: Practice
    numbered: 1
    chapters:
      - file: chapters/practice/combinations
      - file: chapters/practice/several-seasons
      - file: chapters/practice/outliers
      - file: chapters/practice/counts
      - file: chapters/practice/many-series
      - file: chapters/practice/trees
      - file: chapters/practice/hierarchies
      - file: chapters/practice/your-own-data
  - chapters:
      - file: chapters/practice/questions
  - caption: Teaching
    chapters:
      - file: book/teaching
      - file: book/projects
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/term-index
      - file: book/api/index
        sections:
          - file: book/api/read
          - file: book/api/look
          - file: book/api/test
          - file: book/api/decompose
          - file: book/api/forecast
          - file: book/api/regimes
          - file: book/api/many
          - file: book/api/networks
          - file: book/api/results
          - file: book/api/evaluate
      - file: book/software
      - file: book/data
      - file: book/benchmarks
      - file: book/survey
      - file: book/bibliography
