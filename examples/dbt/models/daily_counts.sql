-- The number of rows for each day, outcome and rounded score. Every other model reads these counts, and not the rows.
{{ config(materialized='incremental', incremental_strategy='delete+insert', unique_key='day') }}

select day, churned, round(score, 3) as score, count(*) as n
from {{ ref('predictions') }}
{% if is_incremental() %}
-- The latest day is counted again, since it may not have been complete.
where day >= (select coalesce(max(day), date '-infinity') from {{ this }})
{% endif %}
group by all
