import type { CubeFile } from "../cube-file.js";
import { needsFullEngine } from "../engine.js";
import { messageOf } from "../errors.js";
import type { Tie } from "../pocket-cube.js";
import { make } from "./dom.js";
import { Explorer } from "./explorer.js";
import css from "./styles.css";

/** A quick load shows no placeholder, which would only flash, and delay the charts. */
const SKELETON_DELAY_MS = 150;

/** An adopted sheet, unlike a style element, is allowed under a strict content security policy. */
const sheet = new CSSStyleSheet();
sheet.replaceSync(css);
const pageSheet = new CSSStyleSheet();
pageSheet.replaceSync("body:has(> pocket-cube[full-page]) { margin: 0 }");
document.adoptedStyleSheets.push(pageSheet);

/** Fills a `<pocket-cube>`. Once it is removed the caller closes the cube, and may mount the same host again. */
export function mount(host: HTMLElement, opening: Promise<CubeFile>, tie: Tie): void {
  const { removed } = tie;
  const root = host.shadowRoot ?? host.attachShadow({ mode: "open" });
  root.adoptedStyleSheets = [sheet];
  const waiting = setTimeout(() => {
    root.replaceChildren(skeleton());
  }, SKELETON_DELAY_MS);
  const show = (...content: HTMLElement[]) => {
    clearTimeout(waiting);
    root.replaceChildren(...content);
  };
  removed.addEventListener("abort", () => {
    show();
  });
  const attribute = host.getAttribute("url-state") ?? undefined;
  const explore = (file: CubeFile) => {
    if (!removed.aborted) show(new Explorer(file, attribute === "" ? "view" : attribute, tie).element);
  };
  opening
    .then(async (file) => {
      try {
        explore(file);
      } catch (error) {
        if (!needsFullEngine(error)) throw error;
        await file.upgrade();
        explore(file);
      }
    })
    .catch((error: unknown) => {
      if (!removed.aborted) show(failure(error));
      tie.tell("error", { message: messageOf(error) });
    });
}

function skeleton(): HTMLElement {
  const cards = Array.from({ length: 3 }, () =>
    make("div", { className: "view loading" }, make("div", { className: "plot" })),
  );
  const status = make("p", { className: "summary hint", role: "status" }, "Loading…");
  return make("div", { className: "page", ariaBusy: "true" }, status, make("div", { className: "views" }, ...cards));
}

function failure(error: unknown): HTMLElement {
  const state = make(
    "div",
    { className: "state", role: "alert" },
    make("strong", {}, "This dashboard cannot be shown"),
    make("p", {}, messageOf(error)),
  );
  return make("div", { className: "page", ariaBusy: "false" }, state);
}
