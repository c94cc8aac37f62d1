-- Fails on a day whose AUC or standard error is undefined, or whose AUC is below that of the week before by more than chance.
with week_before as (
    select quality.day, auc_ci(churned, score, freq := n) as baseline
    from {{ ref('daily_quality') }} as quality
    join {{ ref('daily_counts') }} as counts on counts.day between quality.day - 7 and quality.day - 1
    group by quality.day
)

select day, auc, baseline.auc as baseline_auc
from {{ ref('daily_quality') }} left join week_before using (day)
where se is null
    or difference_test(auc, se, baseline.auc, baseline.se, alternative := 'less').p_value < {{ var('significance') }}
