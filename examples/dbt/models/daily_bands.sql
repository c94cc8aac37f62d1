-- Each day's decile table, with the observed and the predicted rate. A table function takes a CTE's name.
with counts as (select * from {{ ref('daily_counts') }})

select group_key as day, band, low, high, weight as scored, mean_y as observed, mean_p as predicted, lift
from score_bands('counts', churned, score, weight := n, group_by := day)
