 id | parent | name
----+--------+------
  1 |        | qa
  2 |      1 | qb
  3 |      1 | qc
  4 |      3 | qd
(4 rows)
