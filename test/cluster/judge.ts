// Holds what senders were told against what each node has stored. It uses nothing of src/: the logs
// come through the KurrentDB client's native reader, and the chain is checked as docs/export-format.md says.
import { createHash } from 'node:crypto'
import canonicalize from 'canonicalize'
import { connections } from '../support/eventstoredb/clients.js'
import { eventually } from './harness.js'

async function logOn(cluster, node, stream) {
  const client = connections['a KurrentDBClient'](
    cluster.url({ nodes: [node], nodePreference: 'follower' }),
  )
  const events = []
  for await (const { event } of client.readStream(stream)) {
    const { hash, ...envelope } = event.metadata
    events.push({
      revision: Number(event.revision),
      type: event.type,
      data: event.data,
      envelope,
      hash,
    })
  }
  return events
}

/** The log that all nodes have. */
export function agreedLog(cluster, stream) {
  return eventually(
    `the nodes to agree on ${stream}`,
    async () => {
      const logs = await Promise.all(cluster.nodes.map((node) => logOn(cluster, node, stream)))
      return new Set(logs.map((log) => JSON.stringify(log))).size === 1 && logs[0]
    },
    60_000,
  )
}

/** `logs` are by system, and `sent` is the load's. Gives a line for each fault. */
export function faultsIn(logs, sent) {
  const systems = Object.keys(logs)
  const histories = Object.fromEntries(systems.map((id) => [id, finished(logs[id])]))
  return [
    ...systems.flatMap((id) => breaksIn(id, logs[id])),
    ...systems.flatMap((id) =>
      commandFaults(
        histories[id],
        sent.filter(({ system }) => system === id),
      ),
    ),
    ...regroupFaults(histories, sent),
  ]
}

function breaksIn(id, log) {
  return log.flatMap(({ hash, ...event }, index) => {
    const text = canonicalize({ stream: `mcregroup-${id}`, ...event })
    const isSound =
      createHash('sha256').update(text).digest('hex') === hash &&
      event.revision === index &&
      event.envelope.previous === log[index - 1]?.hash
    return isSound ? [] : [`${id}: the chain breaks at ${index}`]
  })
}

/** Without claims, and commands whose last event never came. */
function finished(log) {
  let parts = []
  return log.flatMap((event) => {
    parts = [...(event.envelope.part ? parts : []), event]
    return event.envelope.more ? [] : parts
  })
}

function commandFaults(history, sent) {
  const stored = new Map()
  for (const event of history) {
    const mark = event.envelope.reason
    if (mark) stored.set(mark, [...(stored.get(mark) ?? []), event])
  }
  return sent.flatMap(({ mark, command, answer, error }) => {
    const events = stored.get(mark) ?? []
    if (events.length > 1) return [`${mark} is stored ${events.length} times`]
    if (answer && events.length === 0) return [`${mark} was answered, and is lost`]
    if (!answer && events.length === 1 && !error.mayHaveTakenEffect)
      return [`${mark} is stored, though ${error.code} said that it is not`]
    // Each group is new, so a refusal would show a second decision.
    const isCreated = answer?.outcome === 'accepted' && events[0].type === 'GroupCreated'
    return answer && command.type === 'CreateGroup' && !isCreated ? [`${mark} made no group`] : []
  })
}

/**
 * A regroup is activated and ended at most once, as its answers say, and stands in both systems or
 * in neither. Each has a temporary group of its own.
 */
function regroupFaults(histories, sent) {
  const faults = []
  const standing = Object.entries(histories).map(([id, history]) => {
    const [activated, ended] = ['RegroupActivated', 'RegroupTornDown'].map((wanted) =>
      history.filter(({ type }) => type === wanted).map(({ data }) => data.temporaryGroup),
    )
    for (const list of [activated, ended])
      if (new Set(list).size < list.length) faults.push(`${id} repeats a step of a regroup`)
    const stand = activated.filter((group) => !ended.includes(group))
    for (const { mark, command, answer } of sent) {
      const { type, group, temporaryGroup } = command
      const isAccepted = answer?.outcome === 'accepted'
      const isAsAnswered = {
        CreateGroup: true,
        RequestRegroup: isAccepted
          ? activated.includes(temporaryGroup)
          : !stand.includes(temporaryGroup),
        RequestTeardown: ended.includes(group) === isAccepted,
      }[type]
      if (!isAsAnswered)
        faults.push(`${mark}, a ${type}, is not in ${id} as ${JSON.stringify(answer)}`)
    }
    return stand.sort().join()
  })
  if (new Set(standing).size > 1)
    faults.push(`the regroups that stand differ: ${standing.join(' | ')}`)
  return faults
}
