id  parent  name
--  ------  ----
1           qa x
2   1       qb
