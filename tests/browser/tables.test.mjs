import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";

import { agree, cells, chooseFile, consoleTest, press, shows, visit } from "./support/console.mjs";
import { ADMIN, inRepository } from "./support/server.mjs";

consoleTest("a table is uploaded, paged through, replaced and deleted", {}, async ({ page, server }) => {
  const rows = Array.from({ length: 205 }, (_, index) => `K${index + 1},12345678901234567.${index + 1}1`);
  await visit(page, "Tables");
  await shows(page, "No tables yet");
  await chooseFile(page, "Upload table files", "#abc#rates.csv", `KEY,RATE\n${rows.join("\n")}\n`);
  await shows(page, "/ABC/RATES is loaded, with 205 rows.");
  await page.getByRole("link", { name: "/ABC/RATES" }).click();
  assert.deepEqual((await cells(page, "Rows of /ABC/RATES"))[0], ["K1", "12345678901234567.11"]);
  await press(page, "Last");
  await shows(page, "201 to 205 of 205");
  assert.deepEqual((await cells(page, "Rows of /ABC/RATES")).at(-1), ["K205", "12345678901234567.2051"]);

  const stored = async () => (await server.call("GET", `${ADMIN}/tables/%2FABC%2FRATES`)).rows;
  const replace = async (answer) => {
    await chooseFile(page, "Upload table files", "#ABC#RATES.csv", "KEY;RATE\nK1;1.234\n");
    await agree(page, answer);
  };
  await visit(page, "Tables");
  await replace("Cancel");
  await replace("Replace");
  await shows(page, "#ABC#RATES.csv was refused");
  assert.equal((await stored()).length, 100);
  await page.getByText("Settings for reading them").click();
  await page.getByLabel("decimal").selectOption("comma");
  await replace("Replace");
  await shows(page, "is loaded, with 1 row.");
  assert.deepEqual(await stored(), [["K1", "1234"]]);

  await press(page, "Delete: /ABC/RATES");
  await agree(page, "Delete");
  await shows(page, "No tables yet");
});

consoleTest("a knowledge base is uploaded after its variant table, and deleted", {}, async ({ page, server }) => {
  const example = (path) => readFile(inRepository(`examples/greenhouse/${path}`));
  const upload = async () => {
    await visit(page, "Knowledge bases");
    await chooseFile(
      page,
      "Upload a knowledge base",
      "greenhouse.yaml",
      await example("knowledgebases/greenhouse.yaml"),
    );
  };
  await upload();
  await shows(page, "greenhouse.yaml was refused");
  await shows(page, "VT_MODEL");

  await visit(page, "Tables");
  await page.getByLabel("As variant tables").check();
  await chooseFile(page, "Upload table files", "VT_MODEL.csv", await example("variant-tables/VT_MODEL.csv"));
  await page.getByRole("link", { name: "VT_MODEL" }).click();
  await shows(page, "1 to 4 of 4");

  await upload();
  await shows(page, "GREENHOUSE version 2026 is live as build 1.");
  await press(page, "Delete: GREENHOUSE version 2026");
  await agree(page, "Delete");
  assert.deepEqual(await server.call("GET", `${ADMIN}/knowledgebases`), []);
});
