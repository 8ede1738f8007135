// What a program written against 1.0.0 may do. It compiled then, so it must compile now.
// scripts/api.js compiles it, and nothing runs it. Add to it, but change nothing.
import type { Answer, Command, CommandOf, Configuration, Event, Message, System } from 'mc-regroup'
import { type HandsetInput, handle, newHandset } from 'mc-regroup/device'
import { aGroup, given } from 'mc-regroup/testing'

declare const system: System
declare const anyCommand: Command
declare const request: CommandOf<'RequestRegroup'>
const by = 'sip:admin@fire.example'
const group = 'sip:engine@fire.example'

export async function readsAnyFieldOfAnyAnswer() {
  const answers = [
    await system.send(anyCommand),
    await system.send(request),
    await system.send({ type: 'Affiliate', by, group }),
  ]
  const formed = await system.send({ type: 'RequestRegroup', by, groups: [group] })
  if (formed.outcome === 'refused') return [formed.code, formed.redirectTo]
  const all: Answer[] = [...answers, formed]
  return [formed.callId, formed.group, formed.temporaryGroup!, formed.warnings?.length, all]
}

export const wrapper: System = {
  ...system,
  async send(command) {
    if (command.type === 'RequestRegroup') console.log(command.groups)
    return system.send({ ...command, by })
  },
}

export const mocks: Pick<System, 'send'>[] = [
  { send: async () => ({ outcome: 'accepted' }) },
  {
    send: (command) =>
      Promise.resolve({ outcome: 'refused', code: 'draining', message: command.by }),
  },
  { send: (command: Command): Promise<Answer> => system.send(command) },
]

export class Logged implements Pick<System, 'send'> {
  async send(command: Command): Promise<Answer> {
    return system.send(command)
  }
}

export const derived: Awaited<ReturnType<System['send']>> = { outcome: 'accepted' }
export const taken: Parameters<System['send']>[0] = anyCommand
export const mapped: Promise<Answer>[] = [anyCommand].map(system.send)
export const generic = <C extends Command>(command: C): Promise<Answer> => system.send(command)
export const untyped = async (text: string) => (await system.send(JSON.parse(text))).outcome
export const typedLate = () => system.send({ ...request, ...{ tag: 1 } })

/** An interface would fail this, which is why the shapes are aliases. */
export function asJson(...all: [Command, Event, Message, Answer, Configuration, HandsetInput]) {
  const records: Record<string, unknown>[] = all
  return records
}

export function routes(message: Message) {
  if (message.to !== 'members') return message.to === 'partner' ? message.system : message.id
  const { users, ...notify } = message
  return users.map((user) => handle(newHandset({ user }), notify).actions)
}

export const testsARule = () =>
  given(aGroup(group))
    .when({ type: 'DeleteGroup', by, group })
    .thenEvents({ type: 'GroupDeleted', group: /engine/, version: 1 })
