// What the types must tell a user. scripts/api.js compiles this, and nothing runs it.
import type { AnswerTo, Command, CreateGroup, Event, RegroupMerged, System } from 'mc-regroup'
import type { Decider, DecisionContext } from 'mc-regroup/domain'

declare const system: System
declare const create: CreateGroup
declare const anyCommand: Command
const by = 'sip:admin@fire.example'
const groups = ['sip:engine@fire.example', 'sip:ladder@fire.example']

export async function acceptances(): Promise<string[]> {
  const created = await system.send(create)
  const formed = await system.send({ type: 'RequestRegroup', by, groups })
  const broadcast = await system.send({ type: 'StartBroadcast', by, groups })
  const called = await system.send({ type: 'StartCall', by, group: by })
  const unknown = await system.send(anyCommand)
  if (created.outcome === 'accepted') return [created.group]
  if (formed.outcome === 'accepted') {
    const { regroupId, temporaryGroup, configuration, warnings } = formed
    return [regroupId, temporaryGroup, configuration.name, ...warnings.map(({ code }) => code)]
  }
  if (broadcast.outcome === 'accepted') return [broadcast.temporaryGroup, broadcast.callId]
  // @ts-expect-error A caller who is in the call already gets no `callId`.
  if (called.outcome === 'accepted') return [called.callId]
  // @ts-expect-error Nothing is known of the answer to an unknown command.
  return unknown.outcome === 'accepted' ? [unknown.group] : []
}

export function misspellings() {
  // @ts-expect-error No such field.
  void system.send({ type: 'RequestRegroup', by, groups, prority: 3 })
  // @ts-expect-error No such flag.
  void system.send({ type: 'RequestRegroup', by, groups, security: { protectMedia: true, x: 1 } })
}

export function decided({ decide, initialState }: Decider, context: DecisionContext): string {
  const { answer } = decide({ type: 'RequestRegroup', by, groups }, initialState(), context)
  return answer?.outcome === 'accepted' ? answer.temporaryGroup : ''
}

export const wrapped = <C extends Command>(command: C): Promise<AnswerTo<C>> => system.send(command)

export const narrowed = (event: Event): RegroupMerged | undefined =>
  event.type === 'RegroupMerged' ? event : undefined
