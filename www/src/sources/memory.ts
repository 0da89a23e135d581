import type { ByteSource } from "./source.js";

export function bytesSource(bytes: Uint8Array): ByteSource {
  return {
    name: "the given bytes",
    length: bytes.length,
    read: (start, end) => Promise.resolve(bytes.subarray(start, end)),
  };
}

export function blobSource(blob: Blob): ByteSource {
  return {
    name: blob instanceof File ? blob.name : "the given Blob",
    length: blob.size,
    read: async (start, end) => new Uint8Array(await blob.slice(start, end).arrayBuffer()),
  };
}
