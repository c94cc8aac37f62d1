-- One row a day: the AUC with its 95% DeLong interval.
select day, count(*) as scored, unnest(auc_ci(churned, score))
from {{ ref('predictions') }}
group by day
order by day
