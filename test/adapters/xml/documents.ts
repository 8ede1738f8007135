import * as E from 'fp-ts/lib/Either.js'
import { readGroupDocument } from '../../../src/adapters/xml/index.js'

export const gi = 'urn:3gpp:ns:mcpttGroupInfo:1.0'
export const ls = 'urn:oma:xml:poc:list-service'
export const cp = 'urn:ietf:params:xml:ns:common-policy'
export const vendor = 'urn:example:vendor'
export const group = 'sip:quay@port.example'

/** The content starts on line 3. */
export const documentWith = (content: string, attributes = `uri="${group}"`) =>
  `<group xmlns="${ls}" xmlns:gi="${gi}" xmlns:cp="${cp}" xmlns:v="${vendor}" xmlns:rl="urn:ietf:params:xml:ns:resource-lists" xmlns:oxe="urn:oma:xml:xdm:extensions">
<list-service ${attributes}>
${content}
</list-service>
</group>`

export const offering = (...enablers: string[]) =>
  `<oxe:supported-services>${enablers
    .map((name) => `<oxe:service enabler="urn:urn-7:3gpp-service.ims.icsi.${name}"/>`)
    .join('')}</oxe:supported-services>`

export const constituents = `<gi:constituent-MCPTT-group-IDs>
  <gi:constituent-MCPTT-group-ID>${group}</gi:constituent-MCPTT-group-ID>
  <gi:constituent-MCPTT-group-ID> SIP:dock@PORT.example </gi:constituent-MCPTT-group-ID>
</gi:constituent-MCPTT-group-IDs>`

export const temporaryMark = `<gi:on-network-temporary>${constituents}</gi:on-network-temporary>`

export const regroupedMark = `<gi:on-network-regrouped temporary-MCPTT-group-ID="sip:gale@port.example"
    temporary-MCPTT-group-requestor="desk" temporary-MCPTT-group-name="Gale">${constituents}
  <gi:on-network-group-priority>77</gi:on-network-group-priority>
  <gi:protect-media>false</gi:protect-media>
</gi:on-network-regrouped>`

export const quay = documentWith(`<display-name xml:lang="fr">Quai nº 3 – café</display-name>
<list>
  <entry uri="sip:Pilot@PORT.example">
    <rl:display-name>Pilot</rl:display-name>
    <gi:user-priority>200</gi:user-priority>
    <gi:on-network-required/>
    <gi:mcdata-mcdata-id uri="tel:+15550100"/>
    <gi:anyExt><gi:berth>4</gi:berth></gi:anyExt>
  </entry>
  <entry uri="tel:+15550101"/>
</list>
<cp:ruleset><cp:rule id="crew">
  <cp:conditions><is-list-member/></cp:conditions>
  <cp:actions>
    <join-handling>true</join-handling>
    <gi:allow-MCPTT-emergency-call>false</gi:allow-MCPTT-emergency-call>
  </cp:actions>
</cp:rule></cp:ruleset>
${offering('mcptt', 'mcvideo', 'mcdata.sds')}
<gi:on-network-group-priority>40</gi:on-network-group-priority>
<gi:protect-floor-control-signalling>false</gi:protect-floor-control-signalling>
<gi:on-network-invite-members>true</gi:on-network-invite-members>
<gi:preferred-voice-encodings><gi:encoding name="EVS"/></gi:preferred-voice-encodings>
<gi:mcvideo-on-network-group-priority>9</gi:mcvideo-on-network-group-priority>
<gi:mcvideo-protect-media>false</gi:mcvideo-protect-media>
<gi:off-network-queue-usage>true</gi:off-network-queue-usage>
<v:tide unit="m">{"high":4}</v:tide>`)

export function right<Value>(result: E.Either<unknown, Value>): Value {
  if (E.isLeft(result)) throw new Error(`Refused: ${JSON.stringify(result.left)}`)
  return result.right
}

export function left<Problem>(result: E.Either<Problem, unknown>): Problem {
  if (E.isRight(result)) throw new Error('Accepted, but should be refused.')
  return result.left
}

export const read = (content: string) => right(readGroupDocument(documentWith(content)))
export const refusalOf = (content: string) => left(readGroupDocument(documentWith(content)))
export const codesOf = ({ warnings }) => warnings.map(({ code }) => code)
