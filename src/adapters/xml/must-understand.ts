// An element that we do not know changes nothing, unless its writer forbids that (TS 24.481 7.2.8).
import { omaActions } from './rules.js'
import { typeOf } from './schema.js'
import { type Element, isStandard, ns } from './syntax/element.js'
import { stop } from './syntax/problem.js'

const structure = new Set(
  `group list-service display-name list entry anyExt ruleset rule conditions actions identity one
  is-list-member supported-services service group-media mcptt-speech mcvideo-video-media encoding
  on-network-temporary on-network-regrouped constituent-MCPTT-group-IDs constituent-MCPTT-group-ID
  document request get-excluding-memberlist group-regroup-creation group-regroup-check
  group-regroup-notification`.split(/\s+/),
)

export function mustBeUnderstood(node: Element): void {
  const isInsisted = node.attributes?.some(
    ({ name, value }) => name === 'must-understand' && /^(?:true|1)$/i.test(value.trim()),
  )
  if (isInsisted && !isKnown(node)) {
    const name = `<${node.name}> in ${node.namespace || 'no namespace'}`
    stop('constraint-failure', `${name} has must-understand, and is not known here.`, node)
  }
  node.children?.forEach(mustBeUnderstood)
}

function isKnown(node: Element): boolean {
  if (!isStandard(node) && node.namespace !== ns.gmop) return false
  return structure.has(node.name) || omaActions.has(node.name) || typeOf(node) !== undefined
}
