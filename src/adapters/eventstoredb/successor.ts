// Both of the vendor's clients keep their message classes in one global, where the later to load
// replaces the other's. Ours works with its successor's classes. The successor does not work with
// ours: its first subscription would end the host's process. So this is loaded before our client.

interface Messages {
  event_store?: {
    client?: { streams?: { ReadResp?: { CaughtUp?: { prototype: object } } } }
  }
}

const { proto } = globalThis as { proto?: Messages }
const found = proto?.event_store
const isSuccessors = 'hasTimestamp' in (found?.client?.streams?.ReadResp?.CaughtUp?.prototype ?? {})
if (proto && isSuccessors) delete proto.event_store

/** To be called once our client has loaded. */
export function giveBackSuccessorsMessages(): void {
  if (proto && isSuccessors) proto.event_store = found
}
