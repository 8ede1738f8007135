import { status } from '@grpc/grpc-js'
import { createAccess } from './access.js'
import * as wire from './wire.js'

const lateMs = 20

/** The Streams service of one node. */
export function streamsHandlers(cluster, node) {
  const { log, faults, calls, open, subscriptions, held, misuse, settings } = cluster
  const whenAwake = (work) => cluster.whenAwake(node, work)
  if (settings.users) cluster.access ??= createAccess(log, settings.users)

  /** Records the call, and gives its fault and any error that ends it before it does anything. */
  function admit(call, request) {
    const header = (name) => call.metadata.get(name)[0]
    calls.push(request)
    const fault = faults.faultFor(request)
    const basic = `Basic ${Buffer.from(settings.login ?? '').toString('base64')}`
    const refusal = () => {
      if (settings.login && header('authorization') !== basic) return wire.unauthenticated()
      const denial = settings.users && cluster.access(header('authorization'), request)
      if (denial) return denial
      if (fault === 'unavailable') return wire.unavailable()
      if (fault === 'denied') return wire.denied()
      const leader = cluster.leaderFor(node)
      if (fault === 'not-leader' || (leader !== node && header('requires-leader') === 'true')) {
        return leader ? wire.notLeader(cluster.host, leader.port) : wire.unavailable()
      }
      return log.isTombstoned(request.stream) ? wire.deleted(request.stream) : undefined
    }
    return { fault, error: refusal() }
  }

  function track(call) {
    open.add(call)
    call.on('cancelled', () => open.delete(call)) // grpc-js emits it after a finished call too.
  }

  function append(call, reply) {
    track(call)
    let options
    const events = []
    call.on('data', (message) => {
      if (message.hasOptions()) options = message.getOptions()
      else events.push(wire.proposedEvent(message.getProposedMessage()))
    })
    call.on('end', () => whenAwake(answer))

    function answer() {
      if (!options || call.cancelled) return
      if (events.length === 0) return confirm(call, reply, options)
      if (options.hasAny() || options.hasStreamExists()) {
        return reply(misuse('An append had no exact expected revision.'))
      }
      const stream = wire.streamNameOf(options)
      const expected = options.hasNoStream() ? -1 : Number(options.getRevision())
      const ids = events.map(({ id }) => id)
      const { fault, error } = admit(call, { kind: 'append', stream, expected, ids })
      const refusal = error ?? refusalOf(events, fault)
      if (refusal) return reply(refusal)
      if (fault === 'hang') return

      if (cluster.isDeposed(node)) return replyDeposed(reply, stream, expected)

      const kept = fault === 'torn-append' ? events.slice(0, Math.ceil(events.length / 2)) : events
      const commit = () => log.append(stream, expected, kept)
      if (fault === 'late-commit') setTimeout(commit, lateMs).unref()
      else if (fault === 'held-commit') held.push(commit)
      else if (fault === 'lost-reply' || fault === 'torn-append') commit()
      else return reply(null, wire.appendResponse(expected, commit()))
      reply(fault === 'lost-reply' ? wire.unavailable() : wire.timedOut())
    }
  }

  /** It checks the revision against its old log, and finds no quorum for a write. */
  function replyDeposed(reply, stream, expected) {
    const conflictAt = cluster.headOn(node, stream)
    if (expected === conflictAt) return reply(wire.timedOut())
    reply(null, wire.appendResponse(expected, { conflictAt }))
  }

  /** An append of no events leaves the stream as it is, and gives its last revision. */
  function confirm(call, reply, options) {
    if (!options.hasNoStream() && !options.hasStreamExists()) {
      return reply(misuse('An append of no events could have brought a deleted stream back.'))
    }
    const stream = wire.streamNameOf(options)
    const { fault, error } = admit(call, { kind: 'confirm', stream })
    if (error) return reply(error)
    if (fault === 'hang') return
    const head = cluster.headOn(node, stream)
    if (options.hasNoStream() !== head < 0)
      return reply(null, wire.appendResponse(-1, { conflictAt: head }))
    if (cluster.isDeposed(node)) return reply(wire.timedOut())
    reply(
      null,
      wire.appendResponse(head, { revision: Math.max(head, 0), position: log.position() }),
    )
  }

  function refusalOf(events, fault) {
    if (fault === 'event-too-large') return wire.eventTooLarge()
    if (events.some(({ type, id }) => !type || /^[0-]*$/.test(id))) {
      return wire.failure(status.INVALID_ARGUMENT, 'An event needs a type and an ID')
    }
    const size = ({ data, metadata, type }) => data.length + metadata.length + 2 * type.length
    const total = events.reduce((sum, event) => sum + size(event), 0)
    return total > settings.maxAppendBytes ? wire.tooLarge(settings.maxAppendBytes) : undefined
  }

  function read(call) {
    track(call)
    whenAwake(() => call.cancelled || answerRead(call))
  }

  function answerRead(call) {
    const options = call.request.getOptions()
    // As for a user who is no administrator.
    if (options.hasAll()) return call.emit('error', wire.denied())
    const at = options.getStream()
    const stream = wire.streamNameOf(at)
    const direction = options.getReadDirection() === 1 ? 'head' : 'read'
    const kind = options.hasSubscription() ? 'subscribe' : direction
    const { fault, error } = admit(call, { kind, stream })
    if (error) return call.emit('error', error)
    if (fault === 'hang') return

    const head = cluster.headOn(node, stream)
    const edge = at.hasEnd() ? head : -1
    const revision = at.hasRevision() ? Number(at.getRevision()) : edge
    if (kind === 'subscribe') return subscribe(call, stream, revision + 1, fault)

    const count = Number(options.getCount())
    const found =
      kind === 'read'
        ? log.visible(stream, Math.max(revision, 0), count)
        : log
            .visible(stream, Math.max(revision - count, 0))
            ?.filter((event) => event.revision <= revision)
            .reverse()
    const events =
      head < 0 ? undefined : found?.filter((one) => one.revision <= head).slice(0, count)
    const responses = events?.map(wire.eventResponse) ?? [wire.notFound(stream)]
    const isCut = fault && fault !== 'empty-record'
    const sent = isCut ? responses.slice(0, Math.floor(responses.length / 2)) : responses
    if (fault === 'empty-record') call.write(wire.emptyRecord())
    for (const response of sent) call.write(response)
    if (fault === 'broken-read') call.emit('error', wire.unavailable())
    else if (fault !== 'hung-read') call.end()
  }

  function subscribe(call, stream, next, fault) {
    const forget = () => {
      stopListening()
      subscriptions.delete(drop)
    }
    const drop = (cleanly) => {
      forget()
      if (cleanly) call.end()
      else call.emit('error', wire.timedOut())
    }
    const push = () => {
      if (node.waiting || cluster.isDeposed(node)) return
      for (const event of log.visible(stream, next) ?? []) {
        if (fault) return drop(fault === 'ended-subscription')
        call.write(wire.eventResponse(event))
        next = event.revision + 1
      }
    }
    const stopListening = log.onAppend(stream, push)
    subscriptions.add(drop)
    call.on('cancelled', forget)
    call.write(wire.confirmation())
    push()
    if (subscriptions.has(drop)) call.write(wire.caughtUp())
  }

  const batchAppend = (call) => call.emit('error', misuse('BatchAppend was called.'))
  return { append, read, batchAppend }
}
