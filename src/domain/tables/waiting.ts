import { table } from '../core.js'
import type { CommandKey } from '../events/answers.js'

/** The commands whose answers wait, under the ID of the regroup or call that they wait for. */
export const waiting = table({
  name: 'waiting',
  on: ['AnswerDeferred', 'CommandAnswered'],
  keys: ({ awaits, command }) => [[awaits, `${command.by} ${command.id}`]],
  evolve: (_: CommandKey | undefined, event): CommandKey | undefined =>
    event.type === 'AnswerDeferred' ? event.command : undefined,
})
