import type { Dashboard } from "../../wasm/engine.js";
import type { CubeFile } from "../cube-file.js";
import { messageOf } from "../errors.js";
import { Badge } from "./badge.js";
import { Controls } from "./controls.js";
import { make, onChange } from "./dom.js";
import { MAP_KEYS_HELP, MapTools } from "./map-tools.js";
import type { Control, Drawn, Heading, Table, Tooltip } from "./model.js";
import { type Card, RESHAPED } from "./rows.js";
import type { ChartTools } from "./shelves/index.js";
import { NumberTable } from "./table.js";

const KEYS_HELP = "Arrow keys move, Enter selects, Shift adds to the selection, and Escape clears it.";
const MODEL_KEYS_HELP = "Arrow keys move from mark to mark.";
const CHART_KEYS_HELP = "Arrow keys move from mark to mark, Enter highlights, Shift adds, and Escape clears.";
const LATENT_KEYS_HELP =
  "Arrow keys slide a range, and with Shift resize it. Enter keeps it, Shift+Enter lists those near it, and Escape clears it.";
const TOOLTIP_GAP_PX = 10;
const SMOOTH_HELP = "Summarise and smooth";

/** Runs something that may change the dashboard, and then brings the page up to date. */
export type Act = (change: (engine: Dashboard) => void) => void;

/** What all of a dashboard's panels share. */
export interface Context {
  file: CubeFile;
  engine: () => Dashboard;
  act: Act;
  /** How many of the views the reader did not add. */
  listed: number;
}

/** One view's card: its heading and controls, its canvas, its tooltip and its table. */
export class Panel {
  readonly element: HTMLElement;
  readonly table: NumberTable;
  /** Its shape, which is a whole row while it is smoothed. */
  card: Card;
  readonly #plain: Card;
  /** Whether something that the engine does not know of calls for a new picture. */
  stale = true;
  /** Whether it is out of sight, and so neither queried nor drawn. */
  isIdle = false;
  #isNear = true;
  readonly #index: number;
  readonly #title = make("h2");
  readonly #badge = new Badge();
  readonly #controls: Controls;
  readonly #smooth = make("button", { className: "icon wave", title: SMOOTH_HELP, ariaLabel: SMOOTH_HELP, hidden: true });
  readonly #facts = make("dl", { className: "facts" });
  readonly #note = make("p", { className: "note" });
  readonly #canvas = make("canvas", { ariaHidden: "true" });
  readonly #content = make("div", { className: "content" }, this.#canvas);
  readonly #surface = make("div", { className: "surface", tabIndex: 0, role: "application" }, this.#content);
  readonly #message = make("p", { className: "message" });
  readonly #tooltip = make("div", { className: "tooltip", role: "status" });
  readonly #mapTools: MapTools | undefined;
  #chartTools: ChartTools | undefined;
  readonly #resizes: ResizeObserver;
  #size: [width: number, height: number] = [0, 0];
  #scroll: [right: number, down: number] = [0, 0];
  #figures: Text[] = [];

  constructor({ file, engine: current, act, listed }: Context, index: number, card: Card) {
    const { kind, model } = card;
    [this.#index, this.card, this.#plain] = [index, card, card];
    const set = (name: string, value: Control["value"]) => {
      if (name !== "page") this.#surface.scrollTop = 0;
      act((engine) => {
        engine.set(index, name, JSON.stringify(value));
      });
    };
    this.#controls = new Controls(set);
    this.#smooth.onclick = () => {
      this.#smooth.ariaBusy = "true";
      set("smoothed", this.#smooth.ariaPressed !== "true");
    };
    this.table = new NumberTable(
      (limit) => [JSON.parse(current().table(index, limit)) as Table | Table[]].flat(),
      (open) => {
        this.#surface.inert = open;
        act((engine) => {
          this.setNear(engine, this.#isNear);
        });
      },
    );
    const header = make("header", {}, this.#title, this.#controls.element, this.#smooth, this.table.toggle);
    const plot = make("div", { className: "plot" }, this.#surface, this.#message, this.table.element, this.#tooltip);
    const parts = [header, this.#badge.element, this.#facts, plot, this.#note];
    this.element = make("section", { className: "view loading" }, ...parts);
    this.#mark(true);
    this.element.part.add("view");
    this.#surface.ariaDescription = model ? MODEL_KEYS_HELP : kind === "latent" ? LATENT_KEYS_HELP : KEYS_HELP;

    const redraw = () => {
      act(() => (this.stale = true));
    };
    this.#resizes = new ResizeObserver(() => {
      if (this.measure()) redraw();
    });
    this.#resizes.observe(this.#surface);
    this.#surface.onscroll = () => {
      this.#scroll = [this.#surface.scrollLeft, this.#surface.scrollTop];
      redraw();
    };
    this.#listen(act);
    if (kind === "map") {
      this.#mapTools = new MapTools(this.#surface, index, act);
      this.#message.after(this.#mapTools.element);
      this.#surface.ariaDescription = MAP_KEYS_HELP;
    }
    if (kind === "chart" || kind === "shelves") {
      this.#surface.ariaDescription = CHART_KEYS_HELP;
      const host = { element: this.element, header, canvas: this.#canvas, index, file, engine: current, act, redraw, isReaders: index >= listed };
      import("./shelves/index.js")
        .then(({ ChartTools }) => {
          if (this.element.isConnected) this.#chartTools = new ChartTools(host, kind === "shelves");
          redraw();
        })
        .catch((error: unknown) => {
          this.element.append(make("p", { className: "notice", role: "alert" }, `The chart's tools could not be loaded: ${messageOf(error)}`));
        });
    }
  }

  /** Adds or removes the classes of its shape. */
  #mark(on: boolean): void {
    const { kind, tall, row, model } = this.card;
    const names = { [kind === "line" || kind === "surface" ? "smooth" : kind]: true, tall, row, model: model && kind !== "chart" && kind !== "shelves" };
    for (const [name, is] of Object.entries(names)) this.element.classList.toggle(name, on && is);
  }

  readonly #showSmoothed = onChange((smoothed: Heading["smoothed"]) => {
    const wasPressed = this.#smooth.ariaBusy === "true";
    Object.assign(this.#smooth, { hidden: smoothed === null, ariaPressed: String(smoothed === true), ariaBusy: "false" });
    if (smoothed !== true && this.card === this.#plain) return;
    this.#mark(false);
    this.card = smoothed ? { kind: "line", wide: true, tall: false, row: true, model: false } : this.#plain;
    this.#mark(true);
    this.element.dispatchEvent(new Event(RESHAPED, { bubbles: true }));
    if (wasPressed) this.element.scrollIntoView({ block: "nearest" });
  });

  #listen(act: Act): void {
    const surface = this.#surface;
    const send = (name: string, event: Event & Partial<PointerEvent>) => {
      const { left, top } = surface.getBoundingClientRect();
      const [x, y] = [(event.clientX ?? left) - left, (event.clientY ?? top) - top];
      const command = event.ctrlKey === true || event.metaKey === true;
      act((engine) => {
        const used = engine.input(
          this.#index,
          name,
          x,
          y,
          event.shiftKey === true,
          command,
          event.pointerType === "touch",
        );
        if (used && event.type === "keydown") event.preventDefault();
      });
    };
    surface.onpointermove =
      surface.onpointerup =
      surface.onpointercancel =
      surface.onpointerleave =
        (event) => {
          // A finger leaves as it lifts, and its tooltip should stay.
          const isLifted = event.type === "pointerleave" && event.pointerType === "touch";
          if (event.isPrimary && !isLifted) send(event.type, event);
        };
    surface.onpointerdown = (event) => {
      // A press on the scroll bar is not on the canvas.
      if (event.button !== 0 || !event.isPrimary || event.target !== this.#canvas) return;
      this.#canvas.setPointerCapture(event.pointerId);
      send(event.type, event);
    };
    surface.onblur = (event) => {
      send(event.type, event);
    };
    surface.onkeydown = (event) => {
      if (!event.altKey) send(event.key, event);
    };
  }

  /** Takes note of the room that the canvas has, and says whether that changed. */
  measure(): boolean {
    const [width, height] = this.#size;
    this.#size = [this.#surface.clientWidth, this.#surface.clientHeight];
    return this.#size[0] !== width || this.#size[1] !== height;
  }

  /** Says whether the card is in or near the window. An open table stays fed, as a screen reader may not scroll. */
  setNear(engine: Dashboard, isNear: boolean): void {
    this.#isNear = isNear;
    this.isIdle = !isNear && !this.#surface.inert;
    this.element.classList.toggle("idle", this.isIdle);
    engine.setIdle(this.#index, this.isIdle);
  }

  showHeading(engine: Dashboard): void {
    const { facts, note, badge, smoothed, ...heading } = JSON.parse(engine.heading(this.#index)) as Heading;
    this.#showHeading(heading);
    this.#showSmoothed(smoothed);
    this.#badge.show(badge);
    this.#showFacts(facts);
    if (this.#note.textContent !== note) this.#note.textContent = note;
  }

  draw(engine: Dashboard): void {
    this.stale = false;
    this.showHeading(engine);
    const [[width, height], canvas, ratio] = [this.#size, this.#canvas, devicePixelRatio];
    if (width === 0 || height === 0) return;
    const [columns, rows] = [Math.floor(width * ratio), Math.floor(height * ratio)];
    if (canvas.width !== columns || canvas.height !== rows) Object.assign(canvas, { width: columns, height: rows });
    Object.assign(canvas.style, { width: `${columns / ratio}px`, height: `${rows / ratio}px` });
    const drawn = JSON.parse(engine.draw(this.#index, canvas, ratio, ...this.#scroll)) as Drawn;
    const { tooltip, scrollTo } = drawn;
    this.#showDrawn({ ...drawn, tooltip: null, scrollTo: null, images: [] });
    this.#chartTools?.show(drawn);
    if (drawn.lacksBorders) void this.#mapTools?.bringBorders();
    this.#showTooltip(tooltip);
    if (scrollTo !== null) this.#surface.scrollTop = this.#scroll[1] = scrollTo;
  }

  readonly #showHeading = onChange(({ title, controls }: Pick<Heading, "title" | "controls">) => {
    this.#title.textContent = this.#title.title = title;
    this.element.ariaLabel = title;
    this.#surface.ariaLabel = `Chart of ${title}`;
    this.table.element.ariaLabel = `Numbers of ${title}`;
    this.#controls.show(controls);
  });

  /** Only the figures' text changes under a brush. New elements would have styles worked out before each drawing. */
  #showFacts(facts: Heading["facts"]): void {
    this.#layFacts(facts.map(([label]) => label));
    this.#figures.forEach((figure, index) => {
      const value = facts[index]?.[1] ?? "";
      if (figure.data !== value) figure.data = value;
    });
  }

  readonly #layFacts = onChange((labels: string[]) => {
    this.#figures = labels.map(() => new Text());
    const fact = (figure: Text, index: number) =>
      make("div", {}, make("dt", {}, labels[index] ?? ""), make("dd", {}, figure));
    this.#facts.replaceChildren(...this.#figures.map(fact));
  });

  readonly #showDrawn = onChange(
    ({ loaded, failure, message, pointer, contentWidth, contentHeight }: Drawn) => {
      this.element.classList.toggle("loading", !loaded && failure === null);
      this.#message.textContent = failure ?? message;
      this.#message.role = failure === null ? null : "alert";
      this.#canvas.style.cursor = pointer;
      this.#surface.classList.toggle("scrolls", contentHeight !== null);
      this.element.style.setProperty("--content", contentHeight === null ? "auto" : `${contentHeight}px`);
      this.#content.style.width = contentWidth === null ? "" : `${contentWidth}px`;
    },
  );

  readonly #showTooltip = onChange((tooltip: Tooltip | null) => {
    const box = this.#tooltip;
    box.replaceChildren();
    if (!tooltip) return;
    const lines = tooltip.lines.flatMap(([label, value]) => [make("dt", {}, label), make("dd", {}, value)]);
    box.append(make("strong", {}, tooltip.title), make("dl", {}, ...lines));
    const [[x, y], [width, height]] = [tooltip.at, this.#size];
    const beside = (at: number, size: number, room: number) =>
      at + TOOLTIP_GAP_PX + size <= room ? at + TOOLTIP_GAP_PX : Math.max(0, at - size - 3 * TOOLTIP_GAP_PX);
    box.style.translate = `${beside(x, box.offsetWidth, width)}px ${beside(y, box.offsetHeight, height + 30)}px`;
  });

  close(): void {
    this.#resizes.disconnect();
  }
}
