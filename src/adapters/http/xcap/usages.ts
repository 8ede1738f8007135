// Every application usage that is served, and the document that lists them (RFC 4825 12).
import { createHash } from 'node:crypto'
import { type Element, element } from '../../xml/syntax/element.js'
import { serialise } from '../../xml/syntax/serialise.js'
import { groupUsage } from './groups.js'
import { profileUsage } from './profiles.js'
import type { Usage } from './usage.js'

const caps = 'urn:ietf:params:xml:ns:xcap-caps'

const capsUsage: Usage = {
  auid: 'xcap-caps',
  summary: "The server's capabilities",
  mediaType: 'application/xcap-caps+xml',
  namespaces: { '': caps },
  paths: { Capabilities: 'global/index' },
  find() {
    const text = capabilities()
    const etag = `"${createHash('sha256').update(text).digest('hex').slice(0, 24)}"`
    return { etag, about: [], text: () => text }
  },
}

export const usages: readonly Usage[] = [groupUsage, profileUsage, capsUsage]

function capabilities(): string {
  const listOf = (name: string, values: readonly string[]): Element =>
    element(
      caps,
      `${name}s`,
      [...new Set(values)].map((value) => element(caps, name, value)),
    )
  const auids = usages.map(({ auid }) => auid)
  const namespaces = usages.flatMap((usage) => Object.values(usage.namespaces))
  const lists = [listOf('auid', auids), listOf('extension', []), listOf('namespace', namespaces)]
  return serialise(element(caps, 'xcap-caps', lists))
}
