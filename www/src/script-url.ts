/** Stands for `import.meta.url` in the script that is no module. In a worker, only the worker's own address is known. */
export const scriptUrl = (globalThis.document?.currentScript as HTMLScriptElement | null)?.src || location.href;
