import { ClusterInfo, EndPoint, MemberInfo } from '@eventstore/db-client/generated/gossip_pb'
import {
  SupportedMethod,
  SupportedMethods,
} from '@eventstore/db-client/generated/serverfeatures_pb'
import { Empty, StreamIdentifier, UUID } from '@eventstore/db-client/generated/shared_pb'
import { AppendResp, ReadResp } from '@eventstore/db-client/generated/streams_pb'
import { Metadata, status } from '@grpc/grpc-js'

export function failure(code, details, trailers = {}) {
  const metadata = new Metadata()
  for (const [name, value] of Object.entries(trailers)) metadata.set(name, String(value))
  return { code, details, metadata }
}

export const unavailable = () => failure(status.UNAVAILABLE, 'Server Is Not Ready')
export const timedOut = () => failure(status.ABORTED, 'Operation timed out')
export const unauthenticated = () => failure(status.UNAUTHENTICATED, 'Unauthenticated')
export const denied = () =>
  failure(status.PERMISSION_DENIED, 'Access Denied', { exception: 'access-denied' })
export const notLeader = (host, port) =>
  failure(status.NOT_FOUND, 'Leader info available', {
    exception: 'not-leader',
    'leader-endpoint-host': host,
    'leader-endpoint-port': port,
  })
export const deleted = (stream) =>
  failure(status.FAILED_PRECONDITION, 'Stream deleted', {
    exception: 'stream-deleted',
    'stream-name': encodeURIComponent(stream),
  })
export const tooLarge = (limit) =>
  failure(status.INVALID_ARGUMENT, 'Maximum Append Size Exceeded', {
    exception: 'maximum-append-size-exceeded',
    'maximum-append-size': limit,
  })
export const eventTooLarge = () =>
  failure(status.INVALID_ARGUMENT, 'Maximum Append Event Size Exceeded', {
    exception: 'maximum-append-event-size-exceeded',
  })

export const streamNameOf = (options) =>
  Buffer.from(options.getStreamIdentifier().getStreamName_asU8()).toString()

const identifier = (stream) =>
  new StreamIdentifier().setStreamName(Buffer.from(stream).toString('base64'))

export function proposedEvent(message) {
  return {
    id: message.getId().getString(),
    type: message.getMetadataMap().get('type'),
    contentType: message.getMetadataMap().get('content-type'),
    data: Buffer.from(message.getData_asU8()),
    metadata: Buffer.from(message.getCustomMetadata_asU8()),
  }
}

export function appendResponse(expected, { conflictAt, revision, position }) {
  if (conflictAt === undefined) {
    const at = new AppendResp.Position()
      .setCommitPosition(String(position))
      .setPreparePosition(String(position))
    const success = new AppendResp.Success().setCurrentRevision(String(revision)).setPosition(at)
    return new AppendResp().setSuccess(success)
  }
  const wrong = new AppendResp.WrongExpectedVersion()
  if (conflictAt < 0) wrong.setCurrentNoStream(new Empty())
  else wrong.setCurrentRevision(String(conflictAt))
  if (expected < 0) wrong.setExpectedNoStream(new Empty())
  else wrong.setExpectedRevision(String(expected))
  return new AppendResp().setWrongExpectedVersion(wrong)
}

export function eventResponse(event) {
  const recorded = new ReadResp.ReadEvent.RecordedEvent()
    .setId(new UUID().setString(event.id))
    .setStreamIdentifier(identifier(event.stream))
    .setStreamRevision(String(event.revision))
    .setCommitPosition(String(event.position))
    .setPreparePosition(String(event.position))
    .setData(event.data)
    .setCustomMetadata(event.metadata)
  recorded
    .getMetadataMap()
    .set('type', event.type)
    .set('content-type', event.contentType)
    .set('created', `${event.created}0000`)
  const read = new ReadResp.ReadEvent().setEvent(recorded).setNoPosition(new Empty())
  return new ReadResp().setEvent(read)
}

export const emptyRecord = () =>
  new ReadResp().setEvent(new ReadResp.ReadEvent().setNoPosition(new Empty()))
export const notFound = (stream) =>
  new ReadResp().setStreamNotFound(
    new ReadResp.StreamNotFound().setStreamIdentifier(identifier(stream)),
  )
export const confirmation = () =>
  new ReadResp().setConfirmation(new ReadResp.SubscriptionConfirmation().setSubscriptionId('1'))
/** Not by `new`: if the successor client is loaded too, it is its class that gets serialised. */
export const caughtUp = () => new ReadResp().setCaughtUp(ReadResp.CaughtUp.deserializeBinary([]))

/** Real servers advertise BatchAppend, so a client that would use it does so here too. */
export function supportedMethods() {
  const batchAppend = new SupportedMethod()
    .setServiceName('event_store.client.streams.streams')
    .setMethodName('batchappend')
  return new SupportedMethods().setEventStoreServerVersion('24.10.0').setMethodsList([batchAppend])
}

export function clusterInfo(host, members) {
  const member = ({ port, isAlive, state }) =>
    new MemberInfo()
      .setIsAlive(isAlive)
      .setState(MemberInfo.VNodeState[state])
      .setHttpEndPoint(new EndPoint().setAddress(host).setPort(port))
  return new ClusterInfo().setMembersList(members.map(member))
}
