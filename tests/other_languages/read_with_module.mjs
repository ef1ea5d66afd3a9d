// Prints what web/dist/ecgrs.js reads of some files: node read_with_module.mjs DIST < JOBS.json

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { json } from "node:stream/consumers";
import { pathToFileURL } from "node:url";

const dist = process.argv[2];
const { load } = await import(pathToFileURL(`${dist}/ecgrs.js`));
const decoder = await load(readFileSync(`${dist}/ecgrs.wasm`));

function run({ path, salvage, window }) {
  const bytes = readFileSync(path);
  let taken = 0;
  const read = (offset, size) => {
    taken += size;
    return bytes.subarray(offset, offset + size);
  };
  const record = decoder.open({ size: bytes.length, read }, { salvage, limbLeads: true });
  const { leads } = record.description;
  const windows = window
    ? record.read(...window)
    : leads.flatMap((lead, n) => record.read([n], 0, lead.length));
  const digests = windows.map((values) => createHash("sha256").update(values).digest("hex"));
  const found = { ...record.description, digests, annotations: record.annotations(), taken };
  record.close();
  return found;
}

const results = (await json(process.stdin)).map((job) => {
  try {
    return run(job);
  } catch ({ name, kind, message }) {
    return { error: `${name}, ${kind}: ${message}` };
  }
});
console.log(JSON.stringify(results));
