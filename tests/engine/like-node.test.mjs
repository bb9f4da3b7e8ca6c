// The real binary and Node give the same for random programs. SEED in the environment gives other programs.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import test from "node:test";
import { fileURLToPath } from "node:url";
import { runInNewContext } from "node:vm";

import { PRELUDE, Programs } from "./programs.mjs";

const BINARY = process.env.VCPX ?? fileURLToPath(new URL("../../target/debug/vcpx", import.meta.url));
const LIMITS = ["call_time", "request_time", "load_time"].flatMap((limit) => ["--limit", `${limit}=1min`]);
const [BATCHES, BATCH] = [10, 200];

for (const kind of ["withExpressions", "withJumps"]) {
  test(`programs ${kind}`, (context) => {
    const folder = mkdtempSync(join(tmpdir(), "vcpx-"));
    context.after(() => rmSync(folder, { recursive: true }));
    const [file, programs] = [join(folder, "programs.js"), new Programs(Number(process.env.SEED ?? 1))];
    for (let round = 0; round < BATCHES; round++) {
      const batch = Array.from({ length: BATCH }, () => programs[kind]());
      const script = `${PRELUDE}\nconst PROGRAMS = [\n${batch.join(",\n")}\n];`;
      writeFileSync(file, script);
      const expected = JSON.parse(runInNewContext(`${script} RUN()`));
      const found = JSON.parse(execFileSync(BINARY, ["run", file, "RUN", ...LIMITS], { maxBuffer: 1 << 26 }));
      batch.forEach((program, index) => assert.deepEqual([program, found[index]], [program, expected[index]]));
    }
  });
}
