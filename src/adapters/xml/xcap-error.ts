// The body of a 409 answer (RFC 4825 11).
import { type Element, element, ns } from './syntax/element.js'
import { serialise } from './syntax/serialise.js'

export type XcapError = { readonly phrase?: string } & (
  | {
      readonly error:
        | 'not-well-formed'
        | 'not-utf-8'
        | 'schema-validation-error'
        | 'constraint-failure'
        | 'cannot-insert'
        | 'cannot-delete'
        | 'no-parent'
    }
  | {
      readonly error: 'uniqueness-failure'
      /** The node that is not unique, such as `group/list-service/@uri`. */
      readonly field: string
      readonly alternatives?: readonly string[]
    }
)

export function writeXcapError(fault: XcapError): string {
  const details =
    fault.error === 'uniqueness-failure' ? [exists(fault.field, fault.alternatives)] : []
  const error = element(ns.xcap, fault.error, details, { phrase: fault.phrase })
  return serialise(element(ns.xcap, 'xcap-error', [error]))
}

function exists(field: string, alternatives: readonly string[] = []): Element {
  const values = alternatives.map((value) => element(ns.xcap, 'alt-value', value))
  return element(ns.xcap, 'exists', values, { field })
}
