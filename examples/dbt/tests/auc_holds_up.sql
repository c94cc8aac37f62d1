-- Fails on a day whose AUC is undefined, or too far below the mean of the week before.
select
    day,
    auc,
    avg(auc) over (order by day range between interval 7 days preceding and interval 1 day preceding) as baseline
from {{ ref('daily_quality') }}
qualify auc is null or auc < baseline - {{ var('max_auc_drop') }}
