// The OAuth clients of a tenant.

import { ADMIN, below } from "../core/api.js";
import { h } from "../core/dom.js";
import { badge, card, code, empty, heading, notice, stamp, table } from "../ui/content.js";
import { button, field, group, input, tick } from "../ui/controls.js";
import { ask, tell } from "../ui/dialog.js";
import { region } from "../ui/region.js";
import { announce } from "../ui/toast.js";

/** @typedef {{id: string, name: string, scopes: string[], createdAt: string, createdBy: string}} Client */

const CLIENTS = `${ADMIN}/clients`;
const SCOPES = {
  pricing: "Price documents.",
  configuration: "Configure products.",
  commerce: "Use the commerce routes.",
  execute: "Call single functions.",
  admin: "Manage this tenant: its archives, tables, sources and clients.",
  agent: "Connect as a replication agent.",
};

/** @param {import("../core/route.js").Visit} visit */
export function clientsPage({ api, caller }) {
  const view = region(() => api.get(CLIENTS), draw);

  /** @param {Client[]} clients */
  function draw(clients) {
    if (clients.length === 0) {
      return empty(
        "No client yet",
        "Give each application and each administrator a client of their own, with only the scopes that they need.",
      );
    }
    return table(
      "Clients",
      clients,
      [
        { title: "Name", kind: "prose", cell: ({ name }) => h("strong", {}, name) },
        { title: "Id", kind: "code", cell: ({ id }) => id },
        {
          title: "Scopes",
          cell: ({ scopes }) =>
            h(
              "div",
              { class: "row" },
              scopes.map((scope) => badge("info", scope)),
            ),
        },
        { title: "Added", cell: ({ createdAt, createdBy }) => stamp(createdAt, createdBy) },
        {
          title: "Actions",
          kind: "actions",
          cell: (client) => button("Revoke", () => revoke(client), { look: "quiet danger", about: client.name }),
        },
      ],
      { key: ({ id }) => id },
    );
  }

  function add() {
    const name = input({ required: true });
    const boxes = Object.entries(SCOPES).map(([scope, hint]) => ({ scope, hint, box: input({ type: "checkbox" }) }));

    async function action() {
      const scopes = boxes.filter(({ box }) => box.checked).map(({ scope }) => scope);
      if (scopes.length === 0) throw new Error("Choose at least one scope.");
      const client = await api.json("POST", CLIENTS, { json: { name: name.value.trim(), scopes } });
      // First, so that the next dialog gives the focus back to the same button.
      dialog.close();
      showSecret(client);
      await view.refresh();
    }

    const dialog = ask(
      { title: `Add a client to ${caller.tenant}`, submit: "Add", action },
      field("Name", name, "Up to 64 letters, digits, - and _. The audit log shows it."),
      group(
        "Scopes. None implies another.",
        boxes.map(({ scope, hint, box }) => tick(scope, box, hint)),
      ),
    );
  }

  /** @param {Client} client */
  function revoke({ id, name }) {
    const action = async () => {
      await api.json("DELETE", below(CLIENTS, id));
      await view.refresh();
      announce(`The client ${name} is revoked.`);
    };
    ask(
      { title: `Revoke the client ${name}?`, submit: "Revoke", look: "danger", action },
      h("p", {}, "Its secret and its tokens stop working at once. This cannot be undone."),
    );
  }

  const lead = [
    "Who may use this tenant. A client trades its id and secret for a token at ",
    code("/oauth/token"),
    ".",
  ];
  return [
    heading("Clients", lead, button("Add a client", add, { look: "primary" })),
    card({ title: `Clients of ${caller.tenant}` }, view.element),
  ];
}

/** @param {Client & {secret: string}} client */
function showSecret({ id, name, secret }) {
  const copied = h("p", { class: "hint", role: "status" });
  /** @type {(label: string, value: string) => HTMLElement} */
  const copyable = (label, value) => {
    const text = input({ class: "code", readonly: true, value });
    const copy = async () => {
      text.select();
      try {
        await navigator.clipboard.writeText(value);
        copied.textContent = `${label} is copied.`;
      } catch {
        // There is no clipboard on a page that came by plain HTTP from another machine.
        text.focus();
        copied.textContent = `${label} is selected. Press Ctrl+C to copy it.`;
      }
    };
    return h("div", { class: "filters" }, field(label, text), button("Copy", copy, { about: label }));
  };
  tell(`The client ${name} is added`, notice("warn", "Copy the secret now. It is never shown again."), [
    copyable("Client id", id),
    copyable("Client secret", secret),
    copied,
  ]);
}
