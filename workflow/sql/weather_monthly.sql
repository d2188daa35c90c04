SELECT
    site,
    year(time) AS year,
    month(time) AS month,
    sum(ghi_w_m2 * step_hours) / 1000 AS ghi_kwh_m2,
    avg(temp_air_c) AS temp_air_c
FROM weather
JOIN (
    SELECT site, epoch(min(time, 2)[2] - min(time)) / 3600 AS step_hours FROM weather GROUP BY site
) USING (site)
GROUP BY ALL
ORDER BY ALL
