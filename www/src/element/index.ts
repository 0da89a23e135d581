import type { CubeFile } from "../cube-file.js";
import { messageOf } from "../errors.js";

/**
 * Fills a `<pocket-cube>`. `removed` fires when the element leaves the page or its `src` changes; the
 * caller then closes the cube, and may mount the same host again.
 */
export function mount(host: HTMLElement, opening: Promise<CubeFile>, removed: AbortSignal): void {
  void opening
    .then(({ info }) => `${info.rows.toLocaleString()} rows`, messageOf)
    .then((text) => {
      if (!removed.aborted) host.textContent = text;
    });
}
