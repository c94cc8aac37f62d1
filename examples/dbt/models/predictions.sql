-- Two weeks of made-up churn scores, 2,000 a day. Replace this model with your own scored rows.
with customers as (
    select
        date '2024-03-01' + (i // 2000)::integer as day,
        md5_number_lower('risk' || i) / 2 ** 64 as risk,
        md5_number_lower('luck' || i) / 2 ** 64 as luck
    from range(14 * 2000) as ids(i)
)

select
    day,
    luck < risk as churned,
    if({{ var('broken_scores') }} and day = date '2024-03-14', risk * 10 % 1, risk) as score
from customers
