import { CubeFile, queryText } from "./cube-file.js";
import { messageOf } from "./errors.js";
import type { CubeSource, Filter, PocketCubeEvents } from "./types.js";

/** What joins an element to the dashboard that it shows, for as long as it shows that one. */
export interface Tie {
  /** Fires when the element leaves the page or gets another cube. */
  removed: AbortSignal;
  /** As JSON. Both sides write it, and the element then calls `select`. */
  selection: string;
  select?: () => void;
  tell<Type extends keyof PocketCubeEvents>(type: Type, detail: PocketCubeEvents[Type]["detail"]): void;
}

/**
 * Defines `<pocket-cube>` where there is a DOM. This is only the element's life cycle: the dashboard
 * is a separate download, which a program that only calls `open` never pays for.
 */
export function definePocketCube(): void {
  if (typeof customElements === "undefined" || customElements.get("pocket-cube")) return;

  class PocketCube extends HTMLElement {
    static readonly observedAttributes = ["src", "selection"];
    #source: CubeSource | undefined;
    #shown: { source: CubeSource; removal: AbortController } | undefined;
    /** The last one outlives its dashboard, so that the selection survives a move within the page. */
    #tie: Pick<Tie, "selection" | "select"> = { selection: "{}" };

    get src(): string {
      return this.getAttribute("src") ?? "";
    }

    set src(value: string) {
      this.setAttribute("src", value);
    }

    get source(): CubeSource | undefined {
      return this.#source;
    }

    set source(source: CubeSource | null | undefined) {
      this.#source = source ?? undefined;
      this.#update();
    }

    get selection(): Filter {
      try {
        return JSON.parse(this.#tie.selection) as Filter;
      } catch {
        // The dashboard reports a malformed attribute, and selects nothing.
        return {};
      }
    }

    set selection(filter: Filter | null | undefined) {
      this.#select(queryText(filter ?? {}));
    }

    connectedCallback(): void {
      // Properties that were set before the element was defined would hide these accessors.
      for (const name of ["src", "source", "selection"].filter((name) => Object.hasOwn(this, name))) {
        const value: unknown = Reflect.get(this, name);
        Reflect.deleteProperty(this, name);
        Reflect.set(this, name, value);
      }
      this.#update();
    }

    disconnectedCallback(): void {
      this.#update();
    }

    attributeChangedCallback(name: string): void {
      if (name === "selection") this.#select(this.#givenSelection());
      else this.#update();
    }

    #givenSelection(): string {
      return this.getAttribute("selection") || "{}";
    }

    #select(selection: string): void {
      this.#tie.selection = selection;
      this.#tie.select?.();
    }

    #update(): void {
      const source = (this.isConnected && (this.#source ?? this.src)) || undefined;
      if (source === this.#shown?.source) return;
      // One cube's selection means nothing in another.
      const selection = source && this.#shown ? this.#givenSelection() : this.#tie.selection;
      this.#shown?.removal.abort();
      this.#shown = source ? { source, removal: new AbortController() } : undefined;
      if (!this.#shown) return;
      const removed = this.#shown.removal.signal;
      const tie: Tie = {
        removed,
        selection,
        tell: (type, detail) => void (removed.aborted || this.dispatchEvent(new CustomEvent(type, { detail }))),
      };
      this.#tie = tie;
      void show(this, this.#shown.source, tie);
    }
  }

  customElements.define("pocket-cube", PocketCube);
}

async function show(host: HTMLElement, source: CubeSource, tie: Tie): Promise<void> {
  const opening = CubeFile.open(source);
  // The dashboard reports a failure to open, once its code is here.
  const opened = opening.catch(() => undefined);
  tie.removed.addEventListener("abort", () => void opened.then((file) => file?.close()));
  try {
    const { mount } = await import("./element/index.js");
    if (!tie.removed.aborted) mount(host, opening, tie);
  } catch (error) {
    const message = `The dashboard could not start: ${messageOf(error)}`;
    (host.shadowRoot ?? host).textContent = message;
    tie.tell("error", { message });
  }
}
