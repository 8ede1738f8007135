import type { Markup } from './markup.js'

export interface Finding {
  readonly time: number
  readonly label: Markup
  readonly text: string
  readonly regroup?: number
  /** Those that the text has only by name, or folds into "3 more". */
  readonly groups?: readonly string[]
  readonly users?: readonly string[]
}

export const beganEarlier = ' It began before this time, in what is archived.'
