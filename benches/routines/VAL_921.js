/**
 * A duty: one select finds the material's class, and another the class's rate in the country.
 * @param {string} input
 * @returns {string}
 */
function VAL_921(input) {
  /** @type {sap.PricingInput} */
  const request = JSON.parse(input);
  const { attributes, grossWeight, netValue = 0 } = request.documentInput.itemInput;
  const [country, material] = ["KOMK-LAND1", "KOMP-PMATN"].map(
    (name) => attributes.find((entry) => entry.name === name)?.values[0] ?? "",
  );
  const db = sap.db();
  const classes = db.execute(db.select().columns("CLASS").from("ZCLASS").where(db.eq("MATNR", material)).build());
  const key = db.and(db.eq("LAND1", country), db.eq("CLASS", String(classes.get(0, 0))));
  const rates = db.execute(db.select().columns("RATE").from("ZDUTY").where(key).build());
  const duty = (netValue * Number(rates.get(0, 0))) / 100 + (grossWeight?.value ?? 0) / 1e5;
  return JSON.stringify({ result: Math.round(duty * 100) / 100 });
}
