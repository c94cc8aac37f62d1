name: model_quality
profile: model_quality

flags:
  send_anonymous_usage_stats: false

vars:
  max_auc_drop: 0.05  # below the mean of the week before
  broken_scores: false  # true spoils the last day's scores, to show the test failing

models:
  model_quality:
    +materialized: table
