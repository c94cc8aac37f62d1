model_quality:
  target: dev
  outputs:
    dev:
      type: duckdb
      path: quality.duckdb
      threads: 4
      plugins:
        - module: duckconc.dbt
