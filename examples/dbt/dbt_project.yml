name: model_quality
profile: model_quality

flags:
  send_anonymous_usage_stats: false

vars:
  significance: 0.001  # strict, since every day is tested
  broken_scores: false  # true spoils the last day's scores, to show the test failing

models:
  model_quality:
    +materialized: table
