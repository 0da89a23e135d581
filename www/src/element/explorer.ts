import type { Dashboard } from "../../wasm/engine.js";
import type { CubeFile } from "../cube-file.js";
import { needsFullEngine, startFullEngine } from "../engine.js";
import { messageOf } from "../errors.js";
import type { Tie } from "../pocket-cube.js";
import type { Filter } from "../types.js";
import { readState, writeState } from "./address.js";
import { make, onChange } from "./dom.js";
import type { Outline, Summary } from "./model.js";
import { type Act, type Context, Panel } from "./panel.js";
import { RESHAPED, keepInRows } from "./rows.js";
import { wakeInSight } from "./sight.js";
import { SummaryBar } from "./summary.js";
import { ThemeProbe } from "./theme.js";

/** The URL and the tables wait for so long a rest. Browsers limit how often the URL may change. */
const SETTLE_MS = 120;
/** The tables that only a screen reader finds wait for longer, so as to cost a brush nothing. */
const UNSEEN_TABLES_MS = 1000;
/** Views that are not drawn within this much of a frame wait for the next. */
const DRAW_MS = 14;
/** The first picture may take longer, as nothing moves yet and each further frame would delay it. */
const FIRST_DRAW_MS = 60;

const filterOf = (saved: string): string => JSON.stringify((JSON.parse(saved) as { filter?: Filter }).filter ?? {});

/** The dashboard of an open cube: it carries events to the engine, keeps the engine fed, and paints once a frame. */
export class Explorer {
  readonly element: HTMLElement;
  readonly #file: CubeFile;
  #engine: Dashboard;
  readonly #tie: Tie;
  readonly #removed: AbortSignal;
  readonly #stateName: string | undefined;
  readonly #context: Context;
  readonly #panels: Panel[];
  readonly #cards = make("div", { className: "views" });
  readonly #summary: SummaryBar;
  readonly #theme: ThemeProbe;
  readonly #watchSight: () => void;
  readonly #notices = make("div", { className: "notices" });
  #themeIsStale = true;
  /** The loop that feeds the engine, while there is one. */
  #loop: { waitsForBytes: boolean } | undefined;
  /** Why the work stopped. It stays stopped until the reader asks for something. */
  #failure: string | undefined;
  #badLink: string | undefined;
  /** Whether the cube has a learned model that has not yet been sent for. */
  #lacksModel: boolean;
  /** The changes that wait for the full engine. */
  readonly #deferred: Parameters<Act>[0][] = [];
  /** Whether the views keep the lean engine's pictures until the full one has their numbers. */
  #isHandingOver = false;
  /** The end of the last press on a view. */
  #release: Promise<unknown> | undefined;
  #saved = "";
  #firstToDraw = 0;
  #isNew = true;
  #isReady = false;
  #frame = 0;
  #settling = 0;

  /** `stateName` is what the state is called in the URL, if it is kept there. */
  constructor(file: CubeFile, stateName: string | undefined, tie: Tie) {
    const { removed, selection } = (this.#tie = tie);
    const engine = new file.bindings.Dashboard(file.engine);
    [this.#file, this.#engine, this.#stateName, this.#removed] = [file, engine, stateName, removed];
    const { title, learned, listed, views } = JSON.parse(engine.outline()) as Outline;
    this.#lacksModel = learned;
    this.#context = { file, engine: () => this.#engine, act: this.#act, listed };
    this.#panels = views.map((view, index) => new Panel(this.#context, index, view));
    this.#summary = new SummaryBar(this.#act);
    this.#theme = new ThemeProbe(this.#restyle);
    const heading = make("h1", { hidden: title === "" }, title);
    heading.part.add("title");
    const cards = this.#cards;
    cards.append(...this.#panels.map((panel) => panel.element));
    keepInRows(cards, this.#panels, removed);
    if (views.length === 0) cards.append(make("p", { className: "state" }, "This cube has no dimensions to chart."));
    this.element = make(
      "div",
      { className: learned ? "page learned" : "page", ariaBusy: "true" },
      heading,
      this.#summary.element,
      this.#notices,
      cards,
      this.#theme.element,
    );

    removed.addEventListener("abort", () => {
      cancelAnimationFrame(this.#frame);
      clearTimeout(this.#settling);
      for (const panel of this.#panels) panel.close();
      this.#engine.free();
    });
    cards.addEventListener("gotpointercapture", () => {
      this.#release = new Promise((resolve) => {
        for (const type of ["pointerup", "pointercancel"]) addEventListener(type, resolve, { once: true });
      });
    });
    this.#watchDensity();
    this.#watchSight = wakeInSight(engine, this.#panels, this.#act, removed);
    addEventListener("beforeprint", this.#drawForPrint, { signal: removed });
    addEventListener("hashchange", this.#follow, { signal: removed });
    this.#follow();
    tie.select = this.#select;
    // A link that has a state goes before the page's own selection.
    if (this.#saved !== "{}" || this.#deferred.length > 0 || selection === "{}") return;
    tie.selection = selection;
    this.#select();
  }

  /** Takes the selection that the element was given. One that does not fit leaves the last in place. */
  readonly #select = (): void => {
    this.#act((engine) => {
      try {
        engine.set(undefined, "filter", this.#tie.selection);
        this.#badLink = undefined;
      } catch (error) {
        this.#badLink = `The selection was left out: ${messageOf(error)}`;
      }
      this.#tie.selection = filterOf(engine.save());
    });
  };

  readonly #act: Act = (change) => {
    if (this.#removed.aborted) return;
    try {
      change(this.#engine);
    } catch (error) {
      if (!needsFullEngine(error)) throw error;
      this.#deferred.push(change);
      void this.#upgrade();
    }
    const saved = this.#engine.save();
    const selection = saved === this.#saved ? this.#tie.selection : filterOf(saved);
    if (saved !== this.#saved) {
      // A reader who goes on after the full engine failed to come has given up on what needed it.
      if (this.#failure !== undefined) this.#deferred.length = 0;
      [this.#saved, this.#failure, this.#badLink] = [saved, undefined, undefined];
    }
    // What is wanted now may not need the download, so it does not wait behind it.
    if (this.#loop?.waitsForBytes) this.#loop = undefined;
    this.#paintSoon();
    void this.#work();
    if (selection === this.#tie.selection) return;
    this.#tie.selection = selection;
    if (!this.#isNew) this.#tie.tell("selectionchange", { selection: JSON.parse(selection) as Filter });
  };

  /** Carries the dashboard over to the full engine, and makes the changes that needed it. */
  async #upgrade(): Promise<void> {
    this.#failure = undefined;
    // A new engine would know nothing of a drag that is under way.
    const upgraded = startFullEngine().then(() => this.#release).then(() => this.#file.upgrade());
    this.#failure = await upgraded.then(() => undefined, messageOf);
    if (this.#removed.aborted) return;
    this.#paintSoon();
    // Two changes may have asked for it, and the first has seen to both.
    if (this.#failure !== undefined || this.#deferred.length === 0) return;
    const saved = this.#engine.save();
    this.#engine.free();
    this.#engine = new this.#file.bindings.Dashboard(this.#file.engine);
    [this.#loop, this.#themeIsStale, this.#isHandingOver] = [undefined, true, true];
    this.#engine.restore(saved);
    this.#panels.forEach((panel, index) => {
      this.#engine.setIdle(index, panel.isIdle);
    });
    for (const change of this.#deferred.splice(0)) this.#act(change);
  }

  readonly #restyle = (): void => {
    this.#act(() => (this.#themeIsStale = true));
  };

  /** Printing waits for nothing, so this draws all that needs no download. The style sheet marks the rest. */
  readonly #drawForPrint = (): void => {
    while (this.#engine.step() === undefined);
    // A view may take another height once it is drawn.
    for (let pass = 0; pass < 2; pass++) {
      for (const panel of this.#panels) panel.stale = panel.measure() || panel.stale;
      this.#paint(Infinity);
    }
  };

  /** Zooming, or a move to another screen, changes the pixels and not the layout. */
  #watchDensity(): void {
    const changed = () => {
      this.#restyle();
      this.#watchDensity();
    };
    matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener("change", changed, {
      once: true,
      signal: this.#removed,
    });
  }

  readonly #follow = (): void => {
    this.#act((engine) => {
      try {
        if (this.#stateName !== undefined) engine.restore(readState(this.#stateName));
        this.#badLink = undefined;
      } catch (error) {
        if (needsFullEngine(error)) throw error;
        [this.#saved, this.#badLink] = [engine.save(), `The selection in this link was left out: ${messageOf(error)}`];
      }
    });
  };

  async #work(): Promise<void> {
    if (this.#loop || this.#failure !== undefined || !this.#engine.isPending()) return;
    const loop = (this.#loop = { waitsForBytes: false as boolean });
    const step = () => {
      if (this.#loop !== loop) return true;
      this.#paintSoon();
      const outcome = this.#engine.step();
      loop.waitsForBytes = outcome instanceof Float64Array;
      return outcome;
    };
    const failure = await this.#file.drive(step).then(() => undefined, messageOf);
    if (this.#loop === loop) [this.#loop, this.#failure] = [undefined, failure ?? this.#failure];
    this.#paintSoon();
  }

  #paintSoon(): void {
    if (this.#frame !== 0 || this.#removed.aborted) return;
    this.element.ariaBusy = "true";
    this.#frame = requestAnimationFrame(() => {
      this.#frame = 0;
      this.#paint(this.#isNew ? FIRST_DRAW_MS : DRAW_MS);
    });
  }

  #paint(allowanceMs: number): void {
    const [engine, panels, start] = [this.#engine, this.#panels, performance.now()];
    const summary = JSON.parse(engine.summary()) as Summary;
    this.#summary.show(summary);
    if (summary.needsFullEngine && this.#deferred.length === 0) {
      this.#deferred.push(() => undefined);
      void this.#upgrade();
    }
    this.#showPanels(summary.hidden);
    if (this.#isNew) {
      // The panels' observers would tell their sizes only after this frame.
      for (const panel of panels) panel.showHeading(engine);
      for (const panel of panels) panel.measure();
      this.#isNew = false;
    }
    if (this.#themeIsStale) engine.setTheme(...this.#theme.read());
    panels.forEach((panel, index) => {
      panel.stale ||= this.#themeIsStale || summary.stale[index] === true;
      panel.element.ariaBusy = String(summary.pending[index]);
      panel.element.classList.toggle("outdated", panel.stale && panel.isIdle);
      if (panel.stale && !panel.isIdle) panel.table.expire();
    });
    this.#themeIsStale = false;
    this.#showNotices([this.#failure, this.#badLink, summary.notice]);
    // A table of many marks is not drawn again just before it changes.
    const waits = ({ element }: Panel) => element.ariaBusy === "true" && (this.#isHandingOver || element.matches(":is(.chart, .shelves):not(.loading)"));
    const queue = [...panels.slice(this.#firstToDraw), ...panels.slice(0, this.#firstToDraw)].filter(
      (panel) => panel.stale && !panel.isIdle && !waits(panel),
    );
    for (const [drawn, panel] of queue.entries()) {
      if (drawn > 0 && performance.now() - start > allowanceMs) {
        this.#firstToDraw = panels.indexOf(panel);
        this.#paintSoon();
        break;
      }
      panel.draw(engine);
    }
    void this.#work();
    if (!this.#loop && this.#frame === 0) setTimeout(this.#watchSight, SETTLE_MS / 3);
    clearTimeout(this.#settling);
    this.#settling = window.setTimeout(this.#settle, SETTLE_MS);
  }

  /** Adds the cards of the reader's own views, which go first, and hides those that are closed. */
  readonly #showPanels = onChange((hidden: boolean[]) => {
    const [panels, { views }] = [this.#panels, JSON.parse(this.#engine.outline()) as Outline];
    const editor = () => panels.find(({ card }) => card.kind === "shelves")?.element;
    const wasOpen = editor()?.hidden === false;
    for (const view of views.slice(panels.length)) {
      const panel = new Panel(this.#context, panels.length, view);
      (editor() ?? this.#cards).insertAdjacentElement(editor() ? "afterend" : "afterbegin", panel.element);
      panels.push(panel);
    }
    panels.forEach(({ element }, index) => (element.hidden = hidden[index] === true));
    if (panels.length === this.#context.listed) return;
    this.#cards.dispatchEvent(new Event(RESHAPED));
    if (!wasOpen && !this.#isNew) editor()?.scrollIntoView({ block: "nearest" });
  });

  readonly #settle = (): void => {
    const isWaiting = this.#deferred.length > 0;
    if (this.#stateName !== undefined && this.#badLink === undefined && !isWaiting) writeState(this.#stateName, this.#saved);
    if (this.#frame !== 0) return;
    for (const { element, table } of this.#panels) if (table.isOpen && (!this.#loop || element.ariaBusy === "false")) table.fill();
    if (this.#loop || (isWaiting && this.#failure === undefined)) return;
    [this.element.ariaBusy, this.#isHandingOver] = ["false", false];
    if (this.#lacksModel) void this.#bringModel();
    this.#fillUnseenTables(this.#isReady ? UNSEEN_TABLES_MS : 0);
    if (this.#isReady) return;
    this.#isReady = true;
    this.#tie.tell("ready", { info: this.#file.info });
  };

  /** One in each task, and none once the views change again. */
  #fillUnseenTables(delayMs: number): void {
    const table = this.#panels.find((panel) => !panel.isIdle && !panel.element.hidden && panel.table.isExpired)?.table;
    if (!table) return;
    this.#settling = window.setTimeout(() => {
      table.fill();
      this.#fillUnseenTables(0);
    }, delayMs);
  }

  /** The model comes after the first screen, to be there for the first brush. Whatever needs it reports a failure. */
  async #bringModel(): Promise<void> {
    this.#lacksModel = false;
    await this.#file.answer({ tier: "learned" }, () => true).catch(() => undefined);
    if (this.#loop) this.#act(() => undefined);
  }

  readonly #showNotices = onChange((notices: (string | null | undefined)[]) => {
    const lines = notices.map((text) => make("p", { className: "notice", role: "alert" }, text ?? ""));
    const retry = () => {
      this.#act(() => (this.#failure = undefined));
      if (this.#deferred.length > 0) void this.#upgrade();
    };
    lines[0]?.append(" ", make("button", { className: "link", onclick: retry }, "Try again"));
    this.#notices.replaceChildren(...lines.filter((_, index) => notices[index]));
    for (const message of notices.slice(0, 2)) if (message) queueMicrotask(() => this.#tie.tell("error", { message }));
  });
}
