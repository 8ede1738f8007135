/** What a reader accepts. Anything larger is refused with `too-large`. */
export const limits = {
  /** Bytes, or characters when text is given. */
  size: 32 * 1024 * 1024,
  depth: 48,
  /** Elements and attributes together. */
  nodes: 1_500_000,
  attributesPerElement: 256,
  namespaceLength: 1024,
  /** Children of `list-service`. */
  settings: 5000,
  members: 100_000,
} as const
