SELECT
    loads.load,
    loads.site,
    year(time) AS year,
    month(time) AS month,
    sum(load_kw * step_hours) AS energy_kwh,
    max(load_kw) AS peak_kw
FROM loads
JOIN (
    SELECT load, site, epoch(min(time, 2)[2] - min(time)) / 3600 AS step_hours FROM loads GROUP BY load, site
) AS steps ON steps.load = loads.load AND steps.site IS NOT DISTINCT FROM loads.site
GROUP BY ALL
ORDER BY ALL
