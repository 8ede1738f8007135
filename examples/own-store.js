// The pure decider on a store that is not ours: a text file, with one line for each command.
//   node examples/own-store.js FILE
const { randomUUID } = require('node:crypto')
const { appendFileSync, readFileSync } = require('node:fs')
const { decider } = require('mc-regroup/domain')

const file = process.argv[2] ?? 'fire.jsonl'
const [by, user] = ['sip:admin@fire.example', 'sip:engine-7@fire.example']
const rules = decider({ id: 'fire.example', administrators: [by] })

const lines = readFileSync(file, { encoding: 'utf8', flag: 'a+' }).split('\n').filter(Boolean)
let state = lines.flatMap((line) => JSON.parse(line)).reduce(rules.evolve, rules.initialState())

function send(command) {
  const context = { now: new Date().toISOString(), newId: randomUUID }
  const { answer, events } = rules.decide(command, state, context)
  appendFileSync(file, `${JSON.stringify(events)}\n`, { flush: true }) // Durable before the answer.
  state = events.reduce(rules.evolve, state)
  return answer
}

const groups = ['sip:north@fire.example', 'sip:south@fire.example']
const crew = { members: [{ user }], configuration: { name: 'Crew', services: { mcptt: {} } } }
for (const group of groups) send({ type: 'SyncGroup', by, group, ...crew })
const answer = send({ type: 'RequestRegroup', by, groups, temporaryGroup: 'sip:fire@fire.example' })

console.log(answer.code ?? answer.outcome) // A second run finds the regroup: already-regrouped.
console.log('North talks on', rules.queries(state).route(groups[0], user).group)
