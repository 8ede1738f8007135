import type { Dice } from './dice.js'
import type { Faults } from './faults.js'
import type { Logbook } from './logbook.js'
import type { Timeline } from './timeline.js'

/** What every part of a run shares. */
export interface Stage {
  readonly dice: Dice
  readonly timeline: Timeline
  readonly logbook: Logbook
  readonly faults: Faults
}
