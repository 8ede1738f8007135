// A host's code. It is only type-checked, once as CommonJS and once as an ES module.
import { type Answer, type Message, mergeTemplate, openSystem } from 'mc-regroup'
import { history } from 'mc-regroup/audit'
import { newHandset } from 'mc-regroup/device'
import { decider } from 'mc-regroup/domain'
import { eventStoreDb } from 'mc-regroup/eventstoredb'
import { createHandler } from 'mc-regroup/http'
import { sqliteStore } from 'mc-regroup/sqlite'
import { given } from 'mc-regroup/testing'
import { readGroupDocument } from 'mc-regroup/xml'

export const others = { history, newHandset, decider, eventStoreDb, given }

export async function host(xml: string, send: (message: Message) => void): Promise<Response> {
  const by = 'sip:admin@fire.example'
  const store = await sqliteStore('fire.db')
  const system = await openSystem({
    id: 'fire.example',
    store,
    administrators: [by],
    deliver: send,
  })

  const read = readGroupDocument(xml)
  if (read._tag === 'Left') throw new Error(read.left.message)
  const { group, members } = read.right
  const configuration = mergeTemplate({ name: 'North' }, read.right.configuration)
  const answer: Answer = await system.send({
    type: 'CreateGroup',
    by,
    group,
    members,
    configuration,
  })
  if (answer.outcome === 'refused') throw new Error(answer.code)

  // @ts-expect-error A misspelt field must not compile.
  await system.send({ type: 'RequestTeardown', by, group, forced: true })
  // @ts-expect-error Only a refusal has a code.
  void answer.code

  const handler = createHandler({ system, authenticate: () => ({ user: by }) })
  return handler(new Request('http://localhost/'))
}
