/**
 * Finds the boards that carry LOAD in WOOD, and describes the crate in LABEL.
 * @param {string} input
 * @returns {string}
 */
function Z_CRATE_LABEL(input) {
  const wood = argumentValue(input, "WOOD");
  const load = Number(argumentValue(input, "LOAD"));

  const db = sap.db();
  const select = db
    .select()
    .columns("BOARD_MM", "TREATMENT")
    .from("VT_BOARD")
    .where(db.and(db.eq("WOOD", wood), db.eq("LOAD_KG", db.dbl(load))))
    .build();
  const boards = sap.cfg().vt().execute(select);
  sap.log().debug(`${wood} at ${load} kg: ${boards.getRowCount()} matching row(s)`);
  if (boards.getRowCount() === 0) {
    return answer("LABEL", []);
  }

  const treatment = boards.get(0, 1);
  const extra = treatment.type() === "VALUE" ? `, ${treatment.value()}` : "";
  return answer("LABEL", [`${wood} crate, ${boards.get(0, 0).value()} mm boards${extra}`]);
}
