import { CubeFile } from "./cube-file.js";
import { messageOf } from "./errors.js";

/**
 * Defines `<pocket-cube>` where there is a DOM. This is only the element's life cycle: the dashboard
 * is a separate download, which a program that only calls `open` never pays for.
 */
export function definePocketCube(): void {
  if (typeof customElements === "undefined" || customElements.get("pocket-cube")) return;

  class PocketCube extends HTMLElement {
    static readonly observedAttributes = ["src"];
    #shown: { src: string; removal: AbortController } | undefined;

    get src(): string {
      return this.getAttribute("src") ?? "";
    }

    set src(value: string) {
      this.setAttribute("src", value);
    }

    connectedCallback(): void {
      this.#update();
    }

    disconnectedCallback(): void {
      this.#update();
    }

    attributeChangedCallback(): void {
      this.#update();
    }

    #update(): void {
      const src = this.isConnected ? this.src : "";
      if (src === this.#shown?.src) return;
      this.#shown?.removal.abort();
      this.#shown = src ? { src, removal: new AbortController() } : undefined;
      if (this.#shown) void show(this, src, this.#shown.removal.signal);
    }
  }

  customElements.define("pocket-cube", PocketCube);
}

async function show(host: HTMLElement, src: string, removed: AbortSignal): Promise<void> {
  const opening = CubeFile.open(src);
  // The dashboard reports a failure to open, once its code is here.
  const opened = opening.catch(() => undefined);
  removed.addEventListener("abort", () => void opened.then((file) => file?.close()));
  try {
    const { mount } = await import("./element/index.js");
    if (!removed.aborted) mount(host, opening, removed);
  } catch (error) {
    (host.shadowRoot ?? host).textContent = `The dashboard could not start: ${messageOf(error)}`;
  }
}
