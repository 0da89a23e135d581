// What the card of a chart from the shelves has besides any view's. It is loaded with the first such card.

import { bytesOf, givenAsset, load } from "../../assets.js";
import { messageOf } from "../../errors.js";
import { make } from "../dom.js";
import type { Drawn } from "../model.js";
import { Editor } from "./editor.js";
import { paintImages } from "./images.js";
import { openMenu } from "./menu.js";
import type { Host } from "./model.js";
import { FORMATS, save } from "./save.js";
import css from "./styles.css";

/** How long each page is shown while they play. */
const PAGE_MS = 700;

const sheet = new CSSStyleSheet();
sheet.replaceSync(css);

export class ChartTools {
  readonly #host: Host;
  readonly #editor: Editor | undefined;
  readonly #play = make("button", { className: "button", hidden: true }, "Play");
  readonly #problem = make("p", { className: "problem", role: "alert" });
  /** The other cubes that have been sent for. */
  readonly #asked = new Set<string>();
  #drawn: Drawn | undefined;
  #playing = 0;

  constructor(host: Host, hasShelves: boolean) {
    this.#host = host;
    const { adoptedStyleSheets } = host.element.getRootNode() as ShadowRoot;
    if (!adoptedStyleSheets.includes(sheet)) adoptedStyleSheets.push(sheet);
    this.#editor = hasShelves ? new Editor(host) : undefined;
    const verb = (text: string, name: string) => {
      const onclick = () => {
        this.#attempt(() => {
          host.act((engine) => {
            engine.set(host.index, name, "true");
          });
        });
      };
      return make("button", { className: "button", onclick }, text);
    };
    const saving = make("button", { className: "button", ariaHasPopup: "menu" }, "Save");
    saving.onclick = () => {
      openMenu(saving, [{ title: "", actions: FORMATS.map((label) => ({ label })) }], ({ label }) => {
        this.#attempt(() => save(host, label, this.#drawn));
      });
    };
    this.#play.onclick = () => {
      this.#setPlaying(this.#playing === 0);
    };
    const own = hasShelves ? verb("Pin", "pin chart") : verb("Edit", "edit chart");
    const closing = host.isReaders ? [verb(hasShelves ? "Close" : "Unpin", "close chart")] : [];
    host.header.querySelector(".controls")?.after(make("div", { className: "bar" }, this.#play, ...(this.#editor?.tools ?? []), saving, own, ...closing));
    host.element.append(this.#problem);
  }

  /** Runs something, and says why if it fails. */
  #attempt(work: () => unknown): void {
    this.#problem.textContent = "";
    new Promise((resolve) => {
      resolve(work());
    }).catch((error: unknown) => (this.#problem.textContent = messageOf(error)));
  }

  #slider(): HTMLInputElement | null {
    return this.#host.header.querySelector('input[name="page"]');
  }

  /** Playing starts again from the first page if it is at the last, and stops there. */
  #setPlaying(on: boolean): void {
    clearInterval(this.#playing);
    const turn = (mayWrap: boolean) => {
      const slider = this.#slider();
      const isLast = slider?.value === slider?.max;
      if (!slider?.checkVisibility() || (isLast && !mayWrap)) return void this.#setPlaying(false);
      slider.valueAsNumber = isLast ? 0 : slider.valueAsNumber + 1;
      slider.dispatchEvent(new Event("input"));
    };
    [this.#playing, this.#play.textContent] = on ? [window.setInterval(turn, PAGE_MS, false), "Pause"] : [0, "Play"];
    if (on) turn(true);
  }

  /** Follows each drawing of the canvas. */
  show(drawn: Drawn): void {
    this.#drawn = drawn;
    this.#editor?.refresh();
    this.#play.hidden = this.#slider() === null;
    void paintImages(this.#host.canvas, drawn.images, devicePixelRatio, () => this.#drawn !== drawn);
    for (const [name, file] of drawn.lacksCubes.filter(([name]) => !this.#asked.has(name))) {
      this.#asked.add(name);
      this.#attempt(() => this.#bring(name, file));
    }
  }

  async #bring(name: string, file: string): Promise<void> {
    const { act, index, file: own } = this.#host;
    const from = (await givenAsset(file)) ?? new URL(encodeURIComponent(file), new URL(own.name, document.baseURI));
    const bytes = await load(from, { cache: "no-cache" }).then(bytesOf, (error: unknown) => {
      throw new Error(`${file}: ${messageOf(error)}, so its layer is left out`, { cause: error });
    });
    act((engine) => {
      engine.supplyCube(index, name, bytes);
    });
    this.#editor?.refresh(true);
  }
}
