// Runs the probe as WebAssembly: node run-wasm.mjs PROBE.wasm < requests > answers

import { readFileSync } from "node:fs";
import { buffer } from "node:stream/consumers";

const input = await buffer(process.stdin);
const memory = (address, size) =>
  new Uint8Array(instance.exports.memory.buffer, address >>> 0, size);
const streams = {
  input_size: () => input.length,
  copy_input: (room) => memory(room, input.length).set(input),
  take_output: (bytes, size) => process.stdout.write(memory(bytes, size).slice()),
};
const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]), { streams });
instance.exports.main();
