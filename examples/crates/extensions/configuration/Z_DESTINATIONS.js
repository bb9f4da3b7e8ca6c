/**
 * Lists in COUNTRIES where a crate of LOAD can be sent. A country has a row for each weight
 * class, so the select is distinct.
 * @param {string} input
 * @returns {string}
 */
function Z_DESTINATIONS(input) {
  const db = sap.db();
  const select = db
    .select()
    .distinct()
    .columns("LAND1")
    .from("ZFREIGHT")
    .where(db.ge("MAX_KG", db.dbl(Number(argumentValue(input, "LOAD")))))
    .build();
  const rows = db.execute(select);

  const countries = [];
  for (let row = 0; row < rows.getRowCount(); row++) {
    countries.push(String(rows.get(row, 0)));
  }
  return answer("COUNTRIES", countries);
}
