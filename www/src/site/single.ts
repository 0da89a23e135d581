// The script of the page that `pocketcube site` writes as one file. It holds all other files, gzipped, in base 64.
import { configure } from "../index.js";
import { openDroppedFiles } from "./drop.js";

const files = [...document.querySelectorAll<HTMLElement>("script[data-name]")];

async function unpack(file: HTMLElement | undefined): Promise<Blob | undefined> {
  if (!file) return undefined;
  const { body } = await fetch(`data:;base64,${file.textContent}`);
  const content = await new Response(body?.pipeThrough(new DecompressionStream("gzip"))).blob();
  return new File([content], decodeURIComponent(file.dataset.name ?? ""));
}

// The one engine that is here is the full one.
const named = (name: string) => files.find(({ dataset }) => decodeURIComponent(dataset.name ?? "") === name.replace(/^pocketcube\.wasm$/, "pocketcube-full.wasm"));
configure({ assets: (name) => unpack(named(name)) });

const element = document.querySelector("pocket-cube");
if (element) {
  openDroppedFiles(element);
  unpack(files[0]).then(
    (cube) => (element.source = cube),
    () => (element.textContent = "This page is damaged: its cube cannot be unpacked."),
  );
}
