import { nextTick } from 'node:process'

interface Step {
  readonly at: number
  action: (() => void) | undefined
}

/** Virtual time. One step runs at a time, with all that it sets off, so a run always repeats. */
export class Timeline {
  /** Milliseconds since the run began. */
  now = 0
  /** The next step is last. */
  private readonly steps: Step[] = []

  constructor(private readonly afterStep: () => void) {}

  /** Steps that are due at the same time run in the order in which they were added. */
  after(ms: number, action: () => void): () => void {
    const step: Step = { at: this.now + Math.ceil(ms), action }
    this.steps.splice(this.steps.findLastIndex(({ at }) => at > step.at) + 1, 0, step)
    return () => (step.action = undefined)
  }

  /** Runs all that is due within this time, unless told to stop. */
  async run(ms: number, stop: () => boolean): Promise<void> {
    const end = this.now + ms
    await Promise.resolve().then(promisesSettled)
    while (!stop() && (this.steps.at(-1)?.at ?? Infinity) <= end) {
      const { at, action } = this.steps.pop() as Step
      if (!action) continue
      this.now = at
      action()
      await promisesSettled()
      this.afterStep()
    }
    if (!stop()) this.now = end
  }
}

/** A tick that is queued from a promise's callback runs once no such callback is left. */
function promisesSettled(): Promise<void> {
  return new Promise((resolve) => nextTick(resolve))
}
