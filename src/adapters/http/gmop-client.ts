// Requests to another group management server. Each rejects if it is worth making again.
import * as E from 'fp-ts/lib/Either.js'
import { sameUri } from '../../domain/codec/same-uri.js'
import { RefusalCode } from '../../domain/events/answers.js'
import type { Reason } from '../../domain/messages/partner-messages.js'
import { type MarkRequest, gmopType, writeGmopRequest } from '../xml/gmop.js'
import { readGroupDocument } from '../xml/read.js'
import { ns } from '../xml/syntax/element.js'
import { type Destination, type Received, request } from './post.js'

/** Of a document without its member list. */
const maxBytes = 2 ** 20
/** These say nothing about the request itself. */
const passing = [401, 408, 425, 429]

export class GmopClient {
  /** The destination's `url` is the server's XCAP root. */
  constructor(private readonly destination: Destination) {}

  /** Undefined if the server agrees. */
  async ask(group: string, operation: MarkRequest): Promise<Reason | undefined> {
    const { temporaryGroup } = operation.mark
    const { status, body } = await this.send(group, temporaryGroup, writeGmopRequest(operation))
    if (status < 300) return undefined
    return { code: codeIn(body) ?? (status === 404 ? 'unknown-group' : 'not-authorised'), group }
  }

  /** Undefined if the server withholds it. */
  async document(group: string): Promise<ReturnType<typeof readGroupDocument> | undefined> {
    const operation = writeGmopRequest({ operation: 'get-excluding-memberlist' })
    const { status, body } = await this.send(group, undefined, operation)
    return status < 300 ? readGroupDocument(body) : undefined
  }

  /** Undefined if the server does not show it. */
  async hasMark(group: string, temporaryGroup: string): Promise<boolean | undefined> {
    const read = await this.document(group)
    if (!read || E.isLeft(read)) return undefined
    const { regrouped, warnings } = read.right
    if (regrouped && sameUri(regrouped.temporaryGroup, temporaryGroup)) return true
    // The reader keeps only the first of several marks.
    return warnings.some(({ message }) => message.includes('on-network-regrouped'))
      ? undefined
      : false
  }

  /** A 404 may also mean that the selector was not understood, so the document has the last word. */
  async removeMark(group: string, temporaryGroup: string): Promise<void> {
    const { status } = await this.send(group, temporaryGroup)
    if (status < 300) return
    const remains = (await this.hasMark(group, temporaryGroup)) ?? status !== 404
    if (remains) throw new Error(`the removal of the mark on ${group} got HTTP ${status}`)
  }

  /** To the group's document or to its mark. Without a body it is a DELETE. */
  private async send(group: string, markOf?: string, xml?: string): Promise<Received> {
    const url = new URL(this.destination.url)
    const document = `org.openmobilealliance.groups/global/byGroupID/${encodeURIComponent(group)}`
    url.pathname = `${url.pathname.replace(/\/*$/, '')}/${document}${markOf ? selectorOf(markOf) : ''}`
    if (markOf) url.search = `xmlns(mcpttgi=${ns.gi})`
    const sent = xml === undefined ? undefined : { type: gmopType, text: xml }
    const received = await request(
      { method: sent ? 'POST' : 'DELETE', body: sent, maxBytes },
      { ...this.destination, url: url.href },
    )
    const { status } = received
    if (status < 300 || (status >= 400 && status < 500 && !passing.includes(status)))
      return received
    throw new Error(`the answer was HTTP ${status}`)
  }
}

function selectorOf(temporaryGroup: string): string {
  const test = `[@temporary-MCPTT-group-ID="${temporaryGroup.replaceAll('&', '&amp;')}"]`
  return `/~~/group/list-service/mcpttgi:on-network-regrouped${encodeURIComponent(test)}`
}

/** The standard gives no reason for a refusal. A server of our own does, in its problem details. */
function codeIn(body: Uint8Array): RefusalCode | undefined {
  const code = /"code":"([\w-]+)"/.exec(Buffer.from(body).toString())?.[1]
  return RefusalCode.is(code) ? code : undefined
}
