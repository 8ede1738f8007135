// Which faults strike in a run, and how often.
import type { Random } from './random.js'
import type { RunLog } from './run-log.js'
import type { Timeline } from './timeline.js'

/** The highest chance of each fault, each time that it could strike. */
const highestChances = {
  'message lost': 0.3,
  'message repeated': 0.3,
  'message delayed': 0.3,
  'message delayed past every deadline': 0.1,
  'delivery refused': 0.15,
  'delivery unconfirmed': 0.15,
  'delivery hangs': 0.05,
  'handset out of reach': 0.3,
  'append unknown, written': 0.08,
  'append unknown, not written': 0.08,
  'append unknown, written later': 0.08,
  'append refused': 0.03,
  'read cut short': 0.05,
  'watch late': 0.4,
  'crash during an append': 0.02,
  'command repeated': 0.2,
  // These can strike once for each command of the workload.
  'link cut': 0.15,
  'long link cut': 1,
  'old messages come again': 0.08,
  'store down': 0.04,
  crash: 0.08,
  shutdown: 0.04,
  'process stalls': 0.06,
  'system gone for good': 0.01,
  'clock jumps forward': 0.06,
  'clock jumps back': 0.06,
  // Once, when all has come to rest.
  'restored from a backup': 0.6,
}

export type Fault = keyof typeof highestChances

export class Faults {
  private readonly chances = new Map<Fault, number>()
  active = false

  /** Each run leaves some faults out, since one fault can hide what another would show. */
  constructor(
    private readonly random: Random,
    private readonly log: RunLog,
  ) {
    const share = random.pick([0.2, 0.5, 0.8])
    for (const [fault, highest] of Object.entries(highestChances)) {
      if (random.chance(share)) this.chances.set(fault as Fault, highest * random.next())
    }
  }

  strikes(fault: Fault, where: string, detail?: object): boolean {
    const chance = this.active ? this.chances.get(fault) : undefined
    if (chance === undefined || !this.random.chance(chance)) return false
    this.log.fault(fault, where, detail)
    return true
  }
}

/** What every part of a run shares. */
export interface RunContext {
  readonly random: Random
  readonly timeline: Timeline
  readonly log: RunLog
  readonly faults: Faults
}
