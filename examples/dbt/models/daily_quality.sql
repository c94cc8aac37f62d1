-- One row a day: the AUC with its 95% DeLong interval.
select day, sum(n) as scored, unnest(auc_ci(churned, score, freq := n))
from {{ ref('daily_counts') }}
group by day
order by day
