// The body of a 409 answer (RFC 4825 11).
import { element, ns } from './syntax/element.js'
import type { DocumentProblem } from './syntax/problem.js'
import { serialise } from './syntax/serialise.js'

type Ours = 'too-large' | 'temporary-group' | 'no-member-list'

export interface XcapError {
  readonly error:
    | Exclude<DocumentProblem['code'], Ours>
    | 'uniqueness-failure'
    | 'not-xml-frag'
    | 'not-xml-att-value'
    | 'no-parent'
    | 'cannot-insert'
    | 'cannot-delete'
  readonly phrase: string
  /** Of a `uniqueness-failure`: the node that is not unique, such as `group/list-service/@uri`. */
  readonly field?: string
  readonly alternatives?: readonly string[]
  /** Of `no-parent`: the nearest element that exists, as a URI relative to the document's. */
  readonly ancestor?: string
}

export function writeXcapError({
  error,
  phrase,
  field,
  alternatives = [],
  ancestor,
}: XcapError): string {
  const values = alternatives.map((value) => element(ns.xcap, 'alt-value', value))
  const details = field === undefined ? [] : [element(ns.xcap, 'exists', values, { field })]
  if (ancestor !== undefined) details.push(element(ns.xcap, 'ancestor', ancestor))
  return serialise(element(ns.xcap, 'xcap-error', [element(ns.xcap, error, details, { phrase })]))
}
