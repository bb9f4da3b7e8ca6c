// The recorded calls, for the pages that list them or start from one.

import { ADMIN, below } from "./api.js";

export const CALLS = `${ADMIN}/calls`;

/**
 * The newest recorded call of a function or a pricing route, if there is one.
 * @param {import("./api.js").Api} api
 * @param {string} name
 * @returns {Promise<{id: number, input: string} | null>}
 */
export async function lastCall(api, name) {
  const [entry] = (await api.get(CALLS, { function: name, $top: 1 })).value;
  return entry ? { id: entry.id, input: (await api.get(below(CALLS, entry.id))).input } : null;
}
