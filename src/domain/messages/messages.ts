export type { Message } from './types.js'

/** `Omit`, applied to each member of a union. */
export type Without<Union, Field extends string> = Union extends unknown
  ? Omit<Union, Field>
  : never
