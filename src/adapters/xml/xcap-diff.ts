// The bodies of an xcap-diff subscription: the SUBSCRIBE's (RFC 5875) and a NOTIFY's (RFC 5874).
import { decodeOrThrow } from '../../domain/codec/decode.js'
import { list, struct } from '../../domain/codec/struct.js'
import { text } from '../../domain/codec/values.js'
import { McRegroupError } from '../../domain/errors.js'
import { type Read, type ReadOptions, reading } from './read.js'
import { type Element, attributeOf, element, is, ns } from './syntax/element.js'
import { type Warn, attempt, checked, invalid, stop } from './syntax/problem.js'
import { serialise } from './syntax/serialise.js'

/** What became of one document. A new one has only `newEtag`, and one that is gone only `previousEtag`. */
export interface DocumentChange {
  /** Relative to the XCAP root, as the subscriber wrote it. */
  readonly uri: string
  readonly previousEtag?: string
  readonly newEtag?: string
}

/** What `writeXcapDiff` takes. */
export interface XcapDiff {
  /** Such as `https://gms.fire.example/xcap/`. */
  readonly xcapRoot: string
  readonly documents: readonly DocumentChange[]
}

export const maxResources = 1000
const maxListSize = 2 ** 20
export const ResourceUri = text(4096, 1)

const Diff = struct({
  xcapRoot: ResourceUri,
  documents: list(struct({ uri: ResourceUri }, { previousEtag: text(), newEtag: text() })),
})
const namespace = 'urn:ietf:params:xml:ns:xcap-diff'

/**
 * Writes an `application/xcap-diff+xml` body. It has no patches, so the subscriber fetches what
 * changed. Entity tags may come with their quotes. Throws `invalid-input` for a document with neither.
 */
export function writeXcapDiff(diff: XcapDiff): string {
  const { xcapRoot, documents } = decodeOrThrow(Diff, diff, 'the xcap-diff')
  const nodes = documents.map(({ uri, previousEtag, newEtag }, index) => {
    if (!previousEtag && !newEtag) {
      throw new McRegroupError(
        'invalid-input',
        `documents[${index}] needs previousEtag or newEtag.`,
      )
    }
    const tags = { 'previous-etag': bare(previousEtag), 'new-etag': bare(newEtag) }
    return element(namespace, 'document', [], { sel: asUri(uri), ...tags })
  })
  const root = asUri(xcapRoot).replace(/\/?$/, '/')
  return serialise(element(namespace, 'xcap-diff', nodes, { 'xcap-root': root }))
}

const bare = (etag?: string): string | undefined => etag?.replace(/^"(.*)"$/, '$1')

/** Encodes what no URI may hold, and leaves the rest as it is. An IPv6 host keeps its brackets. */
export function asUri(text: string): string {
  return text
    .toWellFormed()
    .replace(/^\w+:\/\/\[[\da-f:.]+\]|([^\w.~:/?@!$&'()*+,;=%-]|%(?![\da-f]{2}))/giu, (all, odd) =>
      odd ? encodeURIComponent(all) : all,
    )
}

/** Reads the documents that a SUBSCRIBE's `application/resource-lists+xml` body names, each once. */
export function readResourceList(
  input: Uint8Array | string,
  options?: ReadOptions,
): Read<{ readonly uris: readonly string[] }> {
  if (((input as typeof input | undefined)?.length ?? 0) > maxListSize) {
    return attempt(() => stop('too-large', `The list is larger than ${maxListSize} bytes.`))
  }
  return reading(input, options, (root, warn) => {
    if (!is(root, ns.rl, 'resource-lists')) invalid(root, `is not a <resource-lists> in ${ns.rl}.`)
    const entries = entriesIn(root, warn)
    const excess = entries[maxResources]
    if (excess) stop('too-large', `The list has more than ${maxResources} entries.`, excess)
    const uris = entries.map((entry) => {
      const uri = attributeOf(entry, 'uri') ?? invalid(entry, 'has no uri attribute.')
      return checked(ResourceUri, uri, entry, 'uri')
    })
    return { uris: [...new Set(uris)] }
  })
}

function entriesIn({ children = [] }: Element, warn: Warn): readonly Element[] {
  return children.flatMap((node) => {
    if (is(node, ns.rl, 'entry')) return node
    if (is(node, ns.rl, 'list')) return entriesIn(node, warn)
    if (node.name !== 'display-name') warn('not-kept', `<${node.name}> is not followed.`, node)
    return []
  })
}
