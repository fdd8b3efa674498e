// Runs DuckDB or Kuzu for the benchmark: node runner.mjs ENGINE MODULES_DIRECTORY DATABASE_PATH
//
// Each line in is a statement, as a JSON string. Each line out is {"ms", "value"} or {"error"}.

import { createRequire } from "node:module";
import { createInterface } from "node:readline";

const TIMEOUT_MS = 15000;

const [engine, modules, path] = process.argv.slice(2);
const require = createRequire(`${modules}/`);

async function openDuckDB() {
  const instance = await require("@duckdb/node-api").DuckDBInstance.create(":memory:");
  const connection = await instance.connect();
  return async (statement) => {
    const timer = setTimeout(() => connection.interrupt(), TIMEOUT_MS);
    try {
      return (await connection.runAndReadAll(statement)).getRows()[0]?.[0];
    } finally {
      clearTimeout(timer);
    }
  };
}

function openKuzu() {
  const kuzu = require("kuzu");
  const connection = new kuzu.Connection(new kuzu.Database(path, 6 * 2 ** 30));
  connection.initSync();
  connection.setQueryTimeout(TIMEOUT_MS);
  return (statement) => {
    const result = connection.querySync(statement);
    const [row] = result.getAllSync();
    result.close();
    return Object.values(row ?? {})[0];
  };
}

const run = await { DuckDB: openDuckDB, Kuzu: openKuzu }[engine]();
for await (const line of createInterface({ input: process.stdin })) {
  const statement = JSON.parse(line);
  const start = performance.now();
  try {
    const value = await run(statement);
    console.log(JSON.stringify({ ms: performance.now() - start, value: String(value) }));
  } catch (error) {
    console.log(JSON.stringify({ error: error.message }));
  }
}
process.exit(0);
