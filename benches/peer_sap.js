// As much of `sap` as the workloads use, for the peers. The script's value is a function that makes it from the texts of
// the table files, by name. A select is a lookup in a Map, so the peers pay for no database.
"use strict";

/** @typedef {[column: string, value: string][]} Condition */

(/** @type {Record<string, string>} */ files) => {
  /** @type {Map<string, Map<string, Record<string, string>>>} */
  const indexes = new Map();

  /** @type {(table: string, columns: string[]) => Map<string, Record<string, string>>} */
  function indexOn(table, columns) {
    const name = [table, ...columns].join();
    let index = indexes.get(name);
    if (!index) {
      const [header, ...lines] = files[table].split("\n").map((line) => line.split(","));
      const rows = lines.map((cells) => Object.fromEntries(header.map((column, place) => [column, cells[place]])));
      index = new Map(rows.map((row) => [columns.map((column) => row[column]).join(), row]));
      indexes.set(name, index);
    }
    return index;
  }

  const db = {
    eq: (/** @type {string} */ column, /** @type {string} */ value) => [[column, value]],
    and: (/** @type {Condition[]} */ ...conditions) => conditions.flat(),
    select: () => ({
      columns: (/** @type {string[]} */ ...columns) => ({
        from: (/** @type {string} */ table) => ({
          where: (/** @type {Condition} */ condition) => ({ build: () => ({ columns, table, condition }) }),
        }),
      }),
    }),
    /** @param {{columns: string[], table: string, condition: Condition}} select */
    execute({ columns, table, condition }) {
      const index = indexOn(table, condition.map(([column]) => column));
      const rows = [index.get(condition.map(([, value]) => value).join())];
      return { get: (/** @type {number} */ row, /** @type {number} */ column) => rows[row]?.[columns[column]] };
    },
  };
  const log = { debug() {}, error() {} };
  return { db: () => db, log: () => log };
};
