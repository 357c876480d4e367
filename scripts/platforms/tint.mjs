// usage: node tint.mjs WEBGPU_PACKAGE KERNEL.wgsl...
// Tint is a second, stricter reader of WGSL. Dawn's null back end needs no GPU.
import { readFileSync } from "node:fs";

const [folder, ...files] = process.argv.slice(2);
const { create } = await import(`${folder}/index.js`);
// Dawn crashes if this is collected.
globalThis.gpu = create(["backend=null"]);
const device = await (await globalThis.gpu.requestAdapter()).requestDevice();

async function errors(code) {
  device.pushErrorScope("validation");
  const { messages } = await device.createShaderModule({ code }).getCompilationInfo();
  await device.popErrorScope();
  return messages.filter((message) => message.type === "error");
}

let failed = (await errors("fn broken( {")).length === 0;
for (const file of files) {
  for (const error of await errors(readFileSync(file, "utf8"))) {
    console.error(`${file}:${error.lineNum}: ${error.message}`);
    failed = true;
  }
}
console.log(`Tint read ${files.length} kernels.`);
process.exit(failed ? 1 : 0);
