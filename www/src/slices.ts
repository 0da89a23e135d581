// All running work shares one allowance of main-thread time, so that ten views hold the page no
// longer than one does.

const SLICE_MS = 8;

let spentMs = 0;
let lastWorkEnd = 0;
let pause: Promise<void> | undefined;

/** The wait that must come before more work, or nothing while the slice has time left. */
export function pauseIfDue(): Promise<void> | undefined {
  if (spentMs < SLICE_MS) return undefined;
  // A message, unlike a timer, is not delayed when nested or in a hidden tab.
  return (pause ??= new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      spentMs = 0;
      pause = undefined;
      resolve();
    };
    port2.postMessage(null);
  }));
}

/** Runs a piece of work and charges it to the slice. */
export function charged<T>(work: () => T): T {
  const start = performance.now();
  // After a long rest this is a new task. Knowing for sure would cost every query a message.
  if (start - lastWorkEnd > SLICE_MS) spentMs = 0;
  try {
    return work();
  } finally {
    lastWorkEnd = performance.now();
    spentMs += lastWorkEnd - start;
  }
}
