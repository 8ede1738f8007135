// A subscription to documents (RFC 5875, TS 24.481 6.3.13), without its SIP.
import { decodeOrThrow } from '../../../domain/codec/decode.js'
import { Uri } from '../../../domain/codec/ids.js'
import { includesUri } from '../../../domain/codec/same-uri.js'
import { list, struct } from '../../../domain/codec/struct.js'
import type { System } from '../../../runtime/system.js'
import {
  type DocumentChange,
  ResourceUri,
  maxResources,
  writeXcapDiff,
} from '../../xml/xcap-diff.js'
import type { Viewer } from '../endpoint.js'
import { aSignal, aSystem } from '../options.js'
import { HttpError } from '../problems.js'
import { Changes } from './changes.js'
import type { XcapDocument } from './usage.js'
import { usages } from './usages.js'

/** What `xcapSubscription` takes. */
export interface XcapSubscriptionOptions {
  readonly system: System
  /** Whom the host has authenticated. They hear of what a GET would show them. */
  readonly user: string
  /** Where subscribers reach the handler's `/xcap/`. */
  readonly xcapRoot: string
  /** Of documents, relative to `xcapRoot`. At most 1,000. */
  readonly uris: readonly string[]
  /** Ends the subscription. So do a bar of the user, and the system's `close`. */
  readonly signal?: AbortSignal
}

/**
 * Gives the body of each NOTIFY: first all the documents, then those that changed. What happens
 * before the next body is asked for comes as one.
 */
export interface XcapSubscription extends AsyncIterable<string> {
  /** The `uris` that gave the user no document at the start. They are told if one appears. */
  readonly missing: readonly string[]
}

const Options = struct(
  {
    system: aSystem,
    user: Uri,
    xcapRoot: ResourceUri,
    uris: list(ResourceUri, { max: maxResources }),
  },
  { signal: aSignal },
)

/** Follows documents for one subscriber to the `xcap-diff` event package. */
export function xcapSubscription(given: XcapSubscriptionOptions): XcapSubscription {
  const options = decodeOrThrow(Options, given, 'the options of xcapSubscription') as typeof given
  const watched = [...new Set(options.uris)].map((uri) => ({ uri, find: finderOf(uri, options) }))
  const isBarred = options.system.roles(options.user).barred
  return {
    missing: watched.filter(({ find }) => isBarred || !find().etag).map(({ uri }) => uri),
    [Symbol.asyncIterator]: () => bodies(watched, options),
  }
}

/** It has no `etag` while the user has no such document. */
type Find = () => Partial<XcapDocument>

async function* bodies(
  watched: readonly { readonly uri: string; readonly find: Find }[],
  { system, user: given, xcapRoot, signal }: XcapSubscriptionOptions,
): AsyncGenerator<string> {
  const etags = new Map<string, string | undefined>()
  const changes = Changes.join(system)
  try {
    for (let isFirst = true; !signal?.aborted && !changes.isOver; isFirst = false) {
      const { user, isAdministrator } = viewerOf(system, given)
      if (system.roles(user).barred) return
      const names = [user]
      const documents: DocumentChange[] = []
      for (const { uri, find } of watched) {
        const { etag, about = [], regroupId } = find()
        names.push(...about)
        // Members hear of a regroup only after the service server (TS 23.280 10.2.4.1 step 4a).
        const isEarly = regroupId !== undefined && !changes.told.has(regroupId)
        if (etag === etags.get(uri) || (isEarly && !isAdministrator && !isFirst)) continue
        documents.push({ uri, previousEtag: etags.get(uri), newEtag: etag })
        etags.set(uri, etag)
      }
      if (isFirst || documents.length > 0) yield writeXcapDiff({ xcapRoot, documents })
      else await changes.next(names, signal)
    }
    if (changes.failure) throw changes.failure
  } finally {
    changes.leave()
  }
}

function finderOf(uri: string, { system, user, xcapRoot }: XcapSubscriptionOptions): Find {
  const root = xcapRoot.replace(/\/?$/, '/')
  const segments = segmentsOf(uri.startsWith(root) ? uri.slice(root.length) : uri)
  for (const usage of usages) {
    for (const path of Object.values(usage.paths)) {
      const pattern = [usage.auid, ...path.split('/')]
      const fits = (part: string, at: number): boolean => part[0] === '{' || part === segments[at]
      if (pattern.length !== segments.length || !pattern.every(fits)) continue
      const param = (name: string): string | undefined => segments[pattern.indexOf(`{${name}}`)]
      return () => {
        try {
          const asker = { ...viewerOf(system, user), param }
          return usage.find(asker) ?? { about: usage.awaited?.(asker) ?? segments }
        } catch (error) {
          if (error instanceof HttpError) return {}
          throw error
        }
      }
    }
  }
  return () => ({})
}

function viewerOf(system: System, given: string): Viewer {
  const user = system.storedId(given)
  return { system, user, isAdministrator: includesUri(system.settings.administrators, user) }
}

function segmentsOf(path: string): readonly string[] {
  try {
    return path.replace(/^\//, '').split('/').map(decodeURIComponent)
  } catch {
    return []
  }
}
