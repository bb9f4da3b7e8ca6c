import assert from "node:assert/strict";
import { mkdir, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";

import {
  agree,
  card,
  cells,
  chooseFile,
  consoleTest,
  download,
  enterTenant,
  press,
  shows,
  visit,
} from "./support/console.mjs";
import { ADMIN, startAgent } from "./support/server.mjs";

const FILTER = "LAND1 = 'DE' AND MAX_KG >= 10";

async function exportsFolder(scratch) {
  await mkdir(join(scratch, "exports"));
  await putExport(scratch, "LAND1,MAX_KG\nDE,5\nDE,30\nAT,30\n");
  return ["--folder", `exports=${join(scratch, "exports")}`];
}

async function putExport(scratch, text) {
  await writeFile(join(scratch, "draft"), text);
  await rename(join(scratch, "draft"), join(scratch, "exports", "ZFREIGHT.csv"));
}

async function addSource(page, tables) {
  await visit(page, "Sources");
  await press(page, "Add a source");
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("Name").fill("erp");
  assert.deepEqual(await dialog.getByLabel("Agent").locator("option").allTextContents(), ["built-in"]);
  await dialog.getByLabel("Connection").selectOption({ label: "exports (folder)" });
  await dialog.getByLabel("Tables").selectOption(tables);
  await agree(page, "Add");
  await shows(card(page, "erp"), "Loaded: 1 table");
}

async function addCustomTable(page, name, fields) {
  await press(page, "Add a table");
  for (const [label, value] of Object.entries({ Table: name, ...fields }))
    await page.getByLabel(label, { exact: true }).fill(value);
  await agree(page, "Save");
}

const tableNames = async (server) => (await server.call("GET", `${ADMIN}/tables`)).tables.map(({ name }) => name);

consoleTest(
  "a source is added, followed and dropped",
  { prepare: exportsFolder },
  async ({ page, server, scratch }) => {
    await addSource(page, "all");
    const source = card(page, "erp");
    await shows(source, "1 of 1 task done");
    assert.deepEqual((await cells(source, "Tasks of erp"))[0].slice(0, 3), ["standard", "Done", "3"]);

    // What the page learns by itself must leave the focus, and what is open, as they are.
    await source.getByText("Loaded: 1 table").click();
    const link = await source.getByRole("link", { name: "ZFREIGHT" }).elementHandle();
    await link.focus();
    await putExport(scratch, "LAND1,MAX_KG\nDE,5\nDE,30\nAT,30\nFR,30\n");
    await server.call("POST", `${ADMIN}/sources/erp/refresh`);
    await shows(source, "4 rows");
    assert.ok(await link.evaluate((element) => element === document.activeElement));

    await putExport(scratch, "LAND1,MAX_KG\nDE,5\nDE,30,too many\n");
    await press(source, "Refresh now: erp");
    await source
      .getByRole("row")
      .filter({ hasText: "Failed" })
      .filter({ hasText: /line 3|:3/ })
      .waitFor();
    await shows(source, "4 rows");

    await press(source, "Drop: erp");
    await agree(page, "Drop");
    await shows(page, "No source yet");
    assert.deepEqual(await server.call("GET", `${ADMIN}/sources`), []);
    assert.deepEqual(await tableNames(server), ["ZFREIGHT"]);
  },
);

consoleTest(
  "a custom table is filtered, and goes with its source",
  { prepare: exportsFolder },
  async ({ page, server }) => {
    await visit(page, "Custom tables");
    await addCustomTable(page, "zfreight", { Filter: FILTER });
    await addSource(page, "none");
    await page.getByText("Loaded: 1 table").click();
    await page.getByRole("link", { name: "ZFREIGHT" }).click();
    assert.deepEqual(await cells(page, "Rows of ZFREIGHT"), [["DE", "30"]]);

    await visit(page, "Sources");
    await press(page, "Drop: erp");
    await page.getByLabel("Delete the tables").check();
    await agree(page, "Drop");
    assert.deepEqual(await tableNames(server), []);
  },
);

consoleTest(
  "a separate agent is offered while it lives, and a lost server is told",
  {},
  async ({ t, page, server, scratch }) => {
    await visit(page, "Sources");
    await press(page, "Add a source");
    await shows(page.getByRole("dialog"), "No live agent has a connection");
    await agree(page, "Done");

    const client = await server.call("POST", `${ADMIN}/clients`, { body: { name: "plant", scopes: ["agent"] } });
    const agent = startAgent(server, client, ["--name", "plant-1", ...(await exportsFolder(scratch))]);
    t.after(agent.stop);
    await shows(card(page, "Live agents"), "plant-1");
    await press(page, "Add a source");
    await page.getByLabel("Name").fill("erp");
    const offered = await page.getByLabel("Agent", { exact: true }).locator("option").allTextContents();
    assert.deepEqual(offered, ["built-in (no connection)", "plant-1"]);
    await page.getByLabel("Tables", { exact: true }).selectOption("all");
    await agree(page, "Add");
    await shows(card(page, "erp"), "Loaded: 1 table");

    await agent.stop();
    await shows(card(page, "erp"), "the agent plant-1 is not connected");
    assert.equal((await cells(page, "Agents")).length, 1);

    await server.stop();
    await shows(page.getByRole("alert"), "The server did not answer.");
    await shows(card(page, "erp"), "Offline");
  },
);

consoleTest("the custom table list moves to another tenant", {}, async ({ page, server }) => {
  const listOf = async (tenant) => (await server.call("GET", `${ADMIN}/custom-tables`, { tenant })).tables;
  await server.call("POST", `${ADMIN}/tenants`, { body: { id: "live", productive: true } });
  await server.call("PUT", `${ADMIN}/custom-tables`, { tenant: "live", body: { tables: [{ name: "ZOLD" }] } });
  await page.reload();
  await visit(page, "Custom tables");
  await addCustomTable(page, "ZFREIGHT", { Filter: FILTER, Group: "FREIGHT" });
  await addCustomTable(page, "ZZONES", { Group: "FREIGHT" });

  await press(page, "Edit: ZZONES");
  await page.getByLabel("Filter").fill("ZONE = ");
  await press(page, "Save");
  await shows(page.getByRole("dialog").getByRole("alert"), "ZZONES");
  await agree(page, "Cancel");

  const file = await download(page, "Export");
  await enterTenant(page, "live");
  await chooseFile(page, "Import a table list", "newer.json", '{"version": 2, "tables": []}');
  await shows(page, "this vcpx reads version 1, not 2");
  await chooseFile(page, "Import a table list", "notes.json", '{"tables": 3}');
  await shows(page, "notes.json is not an export of custom tables");
  const latin = Buffer.from(`{"tables": [{"name": "ZCITY", "filter": "ORT01 = 'Köln'"}]}`, "latin1");
  await chooseFile(page, "Import a table list", "latin.json", latin);
  await shows(page, "latin.json is not an export of custom tables: its encoding is not known; save it as UTF-8");

  const marked = (encoding) => Buffer.from(`\ufeff${file.content}`.replaceAll("\n", "\r\n"), encoding);
  for (const content of [marked("utf8"), marked("utf16le"), marked("utf16le").swap16(), file.content]) {
    await chooseFile(page, "Import a table list", file.name, content);
    assert.deepEqual(await cells(page, "Tables in the file"), [
      ["ZFREIGHT", FILTER, "any", "FREIGHT", "New"],
      ["ZZONES", "all rows", "any", "FREIGHT", "New"],
    ]);
    await agree(page, content === file.content ? "Import" : "Cancel");
  }
  assert.deepEqual((await listOf("live")).map(({ name }) => name).sort(), ["ZFREIGHT", "ZOLD", "ZZONES"]);

  await chooseFile(page, "Import a table list", file.name, file.content);
  await page.getByLabel("Remove them").check();
  await agree(page, "Import");
  assert.deepEqual(await listOf("live"), await listOf("default"));
  assert.equal((await listOf("live"))[0].filter, FILTER);
});
