import { table } from '../core.js'
import type { CommandKey } from '../events/answers.js'

/** The command whose answer waits, by the ID of the regroup or call that it waits for. */
export const waiting = table({
  name: 'waiting',
  on: ['AnswerDeferred', 'CommandAnswered'],
  keys: (event) => [event.awaits],
  evolve: (_: CommandKey | undefined, event): CommandKey | undefined =>
    event.type === 'AnswerDeferred' ? event.command : undefined,
})
