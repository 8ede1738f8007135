import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import * as E from 'fp-ts/lib/Either.js'
import {
  readRegroupBody,
  readUserProfile,
  sipResponseTo,
  writeRegroupBody,
  writeUserProfile,
} from '../../../src/adapters/xml/index.js'
import { decodeCommand } from '../../../src/decider/admit.js'
import { aGroup, administrator, given } from '../../../src/testing/index.js'
import { desk, engine, incident, ladder, north, south } from '../../domain/management/cast.js'
import { cp, right } from './documents.js'

const up = 'urn:3gpp:mcptt:user-profile:1.0'
const sample = readFileSync(join(__dirname, '../../../examples/profiles/commander.xml'), 'utf8')
const problem = (read) => (E.isLeft(read) ? read.left : undefined)

/** Cuts, repeats and splices a document. What is still read must be a valid command. */
function fuzz(document, read, check) {
  const pieces = document.match(/<[^>]*>|[^<]+/g)
  const leaves = document.match(/<([\w-]+)>[^<]*<\/\1>/g)
  const junk = [
    '',
    '<x/>',
    '<anyExt>1</anyExt>',
    '&',
    '\0',
    'sip:',
    '256',
    '<entry/>',
    '</a>',
    ...leaves,
  ]
  const edit = fc.tuple(fc.nat(pieces.length - 1), fc.constantFrom(...junk), fc.boolean())
  let accepted = 0
  const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
    const text = [...pieces]
    for (const [at, piece, keeps] of edits) text[at] = keeps ? text[at] + piece : piece
    const result = read(text.join(''))
    if (E.isLeft(result)) return expect(result.left.line).toBeGreaterThan(0)
    accepted++
    right(decodeCommand({ ...result.right.command, by: desk }))
    check(result.right)
  })
  fc.assert(property, { seed: 24_484, numRuns: 400 })
  expect(accepted).toBeGreaterThan(20)
}

describe('a user profile', () => {
  const profileWith = (content, index = '0') =>
    `<mcptt-user-profile xmlns="${up}" xmlns:cp="${cp}" XUI-URI="${desk}" user-profile-index="${index}">\n${content}</mcptt-user-profile>`
  const rule = (actions, conditions = '') =>
    `<cp:rule id="r">${conditions}<cp:actions>${actions}</cp:actions></cp:rule>`
  const rightsOf = (...rules) =>
    right(readUserProfile(profileWith(`<cp:ruleset>${rules.join('')}</cp:ruleset>`))).profile
      .organisation
  const again = (document) => right(readUserProfile(writeUserProfile(document)))

  test('a profile document gives its rights, its pre-selection and its implicit affiliations', () => {
    const { command, warnings } = right(readUserProfile(sample))
    expect(warnings).toEqual([])
    expect(command).toEqual({
      type: 'StoreProfile',
      user: 'sip:commander@fire.example',
      index: 1,
      name: 'Einsatzleitung Süd',
      organisation: {
        allowRegroup: true,
        allowEmergencyCall: true,
        allowCancelEmergency: true,
        allowImminentPeril: true,
        allowCancelImminentPeril: false,
        allowEmergencyAlert: false,
        allowAffiliateOthers: false,
        allowGroupBroadcast: false,
        allowUserBroadcast: false,
        preselected: true,
        implicitAffiliations: [north],
        role: 'Incident commander',
        extensions: ['Common', 'OnNetwork', 'actions'].map((name) =>
          expect.objectContaining({ name }),
        ),
      },
    })
  })

  test.each([
    ['allow-regroup', 'allowRegroup'],
    ['allow-create-group-broadcast-group', 'allowGroupBroadcast'],
    ['allow-create-user-broadcast-group', 'allowUserBroadcast'],
    ['allow-emergency-group-call', 'allowEmergencyCall'],
    ['allow-activate-emergency-alert', 'allowEmergencyAlert'],
    ['allow-cancel-group-emergency', 'allowCancelEmergency'],
    ['allow-imminent-peril-call', 'allowImminentPeril'],
    ['allow-cancel-imminent-peril', 'allowCancelImminentPeril'],
    ['allow-request-to-affiliate-other-users', 'allowAffiliateOthers'],
  ])('%s is %s, and one rule that grants it is enough', (name, field) => {
    const stated = rightsOf(rule(`<${name}>1</${name}>`), rule(`<${name}>false</${name}>`))
    expect(Object.keys(stated).filter((key) => stated[key])).toEqual([field])
  })

  test('a rule grants nothing if it is for someone else, or in a vendor namespace', () => {
    const grant = '<allow-regroup>true</allow-regroup>'
    const only = (id) =>
      `<cp:conditions><cp:identity><cp:one id="${id}"/></cp:identity></cp:conditions>`
    expect(rightsOf(rule(grant, only(desk))).allowRegroup).toBe(true)
    expect(rightsOf(rule(grant, only(engine))).allowRegroup).toBe(false)
    expect(rightsOf(rule(grant.replace('>', ' xmlns="urn:v">'))).allowRegroup).toBe(false)
  })

  test('a document that takes the emergency button away says so', () => {
    const { profile, warnings } = right(readUserProfile(profileWith('<Status>0</Status>')))
    expect(profile.organisation).toMatchObject({ disabled: true, allowEmergencyCall: false })
    expect(warnings).toMatchObject([{ message: expect.stringMatching(/not let .* emergency/) }])
  })

  test('what we do not act on is written back', () => {
    const read = right(readUserProfile(sample))
    expect(again(read)).toEqual(read)
    const text = writeUserProfile(read)
    for (const part of ['N2>8<', 'entry-info="DedicatedGroup"', '<allow-private-call>true<'])
      expect(text).toContain(part)
  })

  test('an unstated right is written as a peer should take it, and stays unstated for us', () => {
    const profile = {
      index: 0,
      organisation: { allowRegroup: true },
      personal: { alias: 'Me & I' },
    }
    const text = writeUserProfile({ user: desk, profile })
    expect(text.match(/(?<=<)allow-[\w-]+(?=>true)/g).sort()).toEqual([
      'allow-activate-emergency-alert',
      'allow-create-group-broadcast-group',
      'allow-emergency-group-call',
      'allow-imminent-peril-call',
      'allow-regroup',
    ])
    expect(text).toContain('>Me &amp; I</alias-entry>')
    expect(right(readUserProfile(text)).profile).toEqual({
      index: 0,
      organisation: { allowRegroup: true },
    })
    const edited = text.replace('group-call>true', 'group-call>false')
    expect(right(readUserProfile(edited)).profile.organisation).toEqual({
      allowRegroup: true,
      allowEmergencyCall: false,
      allowEmergencyAlert: true,
    })
  })

  test('a kept element that is invalid, or would pass for a right, is hidden from other readers', () => {
    const node = (name, more) => ({ namespace: up, name, ...more })
    const extensions = [
      node('Status', { text: 'false' }),
      node('OnNetwork', {
        children: [
          node('MaxAffiliationsN2', { text: 'many' }),
          node('ImplicitAffiliations'),
          node('MCPTTGroupInfo'),
        ],
      }),
      { namespace: cp, name: 'actions', children: [node('allow-regroup', { text: 'true' })] },
    ]
    const document = { user: desk, profile: { index: 0, organisation: { extensions } } }
    const text = writeUserProfile(document)
    expect(text).not.toMatch(/<Status>false|<MaxAff|<Implicit|<allow-regroup>true/)
    expect(text).toContain('<MCPTTGroupInfo/>')
    expect(Object.keys(again(document).profile.organisation)).toEqual(['extensions'])
  })

  test('a faulty or oversized profile is refused, with its place', () => {
    const listing = (entries) =>
      `<OnNetwork><ImplicitAffiliations>${entries}</ImplicitAffiliations></OnNetwork>`
    const many = Array.from(
      { length: 257 },
      (_, n) => `<entry><uri-entry>sip:${n}@x</uri-entry></entry>`,
    )
    for (const [text, code, message, line] of [
      ['<group/>', 'schema-validation-error', /not a user profile/, 1],
      [profileWith('', '256'), 'schema-validation-error', /user-profile-index/, 1],
      [profileWith('<Status>yes</Status>'), 'schema-validation-error', /<Status>/, 2],
      [profileWith(listing(`<entry>${north}</entry>`)), 'schema-validation-error', /uri-entry/, 2],
      [profileWith(listing(many.join(''))), 'too-large', /256/, 2],
      [profileWith(`<Name>${'x'.repeat(60_000)}</Name>`.repeat(2)), 'too-large', /100000/, 1],
      [sample.padEnd(2 ** 20 + 1), 'too-large', /1048576/, undefined],
    ]) {
      const found = problem(readUserProfile(text))
      expect([found.code, found.message, found.line]).toEqual([
        code,
        expect.stringMatching(message),
        line,
      ])
    }
  })

  test('a damaged profile is refused, or keeps its meaning when it is written', () => {
    const meaning = ({ profile: { organisation, ...rest } }) => ({
      ...rest,
      ...organisation,
      extensions: 0,
    })
    fuzz(sample, readUserProfile, (read) => expect(meaning(again(read))).toEqual(meaning(read)))
  })
})

describe('the regroup body', () => {
  const standby = 'sip:standby@fire.example'
  const lender = `<preconfig-group-id><preconfigured-group>${standby}</preconfigured-group></preconfig-group-id>`
  const id = `<mcptt-regroup-uri><mcptt-regroup-uri>${incident}</mcptt-regroup-uri></mcptt-regroup-uri>`
  const groups = `<groups-for-regroup><group>${north}</group><group>${south}</group></groups-for-regroup>`
  const users = `<users-for-regroup><user>${engine}</user></users-for-regroup>`
  const [create, remove] = ['create', 'remove'].map(
    (verb) => `<regroup-action>${verb}</regroup-action>`,
  )
  const body = (...parts) =>
    `<mcpttregroup xmlns="urn:3gpp:ns:preconfiguredRegroup:1.0"><mcpttregroup-Params>${parts.join('')}</mcpttregroup-Params></mcpttregroup>`
  const creation = body(lender, id, groups, create)
  const video = (text) => text.replaceAll('mcptt', 'mcvideo')
  const commandOf = (text) => right(readRegroupBody(text)).command
  const compact = (text) => text.replace(/^<\?.*|\n */g, '')
  const request = { temporaryGroup: incident, preconfiguredGroup: standby, services: ['mcptt'] }

  const both = { services: { mcptt: {}, mcvideo: {} } }
  const system = given(
    aGroup(north, { ...both, members: [desk], affiliated: [engine] }),
    aGroup(south, { ...both, affiliated: [ladder] }),
    aGroup(standby, { ...both, preconfiguredOnly: true, groupMasterKeyId: '0a000001' }),
  ).delivered()
  const from = (by, text) => ({ ...commandOf(text), by })
  const formed = system.after(from(administrator, creation)).delivered()

  test('a body creates a group regroup or a user regroup of its own service, or removes one', () => {
    expect(commandOf(creation)).toEqual({
      type: 'RequestRegroup',
      groups: [north, south],
      ...request,
    })
    expect(commandOf(video(body(lender, id, users, create)))).toEqual({
      type: 'RequestUserRegroup',
      users: [engine],
      ...request,
      services: ['mcvideo'],
    })
    expect(commandOf(body(id, remove))).toEqual({ type: 'RequestTeardown', group: incident })
    const unnamed = from(administrator, body(lender, '<mcptt-regroup-uri/>', groups, create))
    expect(system.when(unnamed).answer.temporaryGroup).toMatch(/^sip:.+@fire.example$/)
  })

  test('wrapped URIs and extensions change nothing', () => {
    for (const text of [
      creation.replace(/>(sip:[^<]*)/g, '><mcpttURI> $1 </mcpttURI>'),
      creation.replace(/(<\/?)group>/g, '$1mcpttURI>'),
      body(
        lender,
        id,
        groups,
        create,
        '<anyExt><x/></anyExt><regroup-action xmlns="urn:v">remove</regroup-action>',
      ),
    ])
      expect(commandOf(text)).toEqual(commandOf(creation))
  })

  test('a body that is unclear, incomplete or too large is refused', () => {
    for (const [text, code, message] of [
      [body(lender, id, groups, users, create), 'constraint-failure', /either/],
      [body(lender, id, create), 'constraint-failure', /either/],
      [body(id, groups, create), 'constraint-failure', /preconfigured-group/],
      [body(lender, remove), 'schema-validation-error', /does not name/],
      [body(lender, id, groups, create, remove), 'schema-validation-error', /only once/],
      [creation.replace('create', 'modify'), 'schema-validation-error', /create or remove/],
      [
        creation.replace(/group>(sip:north.*?)group>/, 'grup>$1grup>'),
        'schema-validation-error',
        /<grup>/,
      ],
      [
        creation.replace('<group>', '<group type="Encrypted">'),
        'schema-validation-error',
        /encrypted/,
      ],
      [creation.replace(':1.0', ':2.0'), 'schema-validation-error', /not a regroup body/],
      [
        creation.replace('<group>', `<group>${north}</group>`.repeat(255) + '<group>'),
        'too-large',
        /256/,
      ],
      [creation.padEnd(2 ** 20 + 1), 'too-large', /1048576/],
    ])
      expect(problem(readRegroupBody(text))).toMatchObject({
        code,
        message: expect.stringMatching(message),
      })
  })

  test('a damaged body is refused, or is written back as the same command', () => {
    fuzz(creation, readRegroupBody, ({ command }) =>
      expect(commandOf(writeRegroupBody(command))).toEqual(command),
    )
  })

  test('a notice names the regroup and the preconfigured group, and a removal has neither list', () => {
    const toMember = (outcome) => outcome.messages.find(({ to }) => to === 'members')
    const noticeOf = (text) => toMember(system.when(from(administrator, text)).whenDelivered())
    expect(compact(writeRegroupBody(noticeOf(creation)))).toBe(creation)
    expect(compact(writeRegroupBody(noticeOf(video(creation))))).toBe(video(creation))
    const ofUsers = body(lender, id, users, create)
    expect(compact(writeRegroupBody({ ...noticeOf(ofUsers), users: [engine] }))).toBe(ofUsers)
    const ended = toMember(formed.when(from(administrator, body(id, remove))))
    const options = { service: 'mcvideo', preconfiguredGroup: standby }
    expect(compact(writeRegroupBody(ended, options))).toBe(video(body(lender, id, remove)))
    expect(writeRegroupBody(ended)).toContain(`<preconfigured-group>${incident}<`)
    expect(() => writeRegroupBody({ ...noticeOf(creation), services: ['mcdata'] })).toThrow(
      /without MCPTT/,
    )
    expect(() => writeRegroupBody({ type: 'ProfileNotify' })).toThrow(/for a ProfileNotify/)
  })

  test('each refusal has the SIP status and the warning of its cause', () => {
    const removal = body(id, remove)
    const other = creation.replace(incident, 'sip:other@fire.example')
    const help = (group) => ({ type: 'SetGroupStatus', by: engine, group, status: 'emergency' })
    const verdicts = [
      [system, administrator, creation],
      [formed, desk, other],
      [formed, desk, removal],
      [system, administrator, removal],
      [formed, administrator, creation],
      [formed, administrator, other],
      [system.after(help(north)), administrator, creation],
      [formed.after(help(incident)), administrator, removal],
      [system, administrator, creation.replace(standby, 'sip:nowhere@fire.example')],
      [system, administrator, creation.replace(south, north)],
    ].map(([state, by, text]) => {
      const { status, warning } = sipResponseTo(
        commandOf(text),
        state.when(from(by, text)).answer,
        'mc',
      )
      return [status, ...(warning?.match(/(?<=^399 mc ")\d+/) ?? [])].join(' ')
    })
    expect(verdicts.join()).toBe(
      '200,403 160,403 161,403 163,403 165,403 148,403 166,403 169,480,400',
    )
  })

  test("a partner's refusal is 480 with its warning, whose text cannot leave the header", () => {
    const answer = {
      outcome: 'refused',
      code: 'partner-refused',
      reason: 'already-regrouped',
      message: 'ü"\r\nTo: x',
    }
    expect(sipResponseTo({ type: 'RequestRegroup' }, answer, 'a b')).toEqual({
      status: 480,
      reason: 'Temporarily Unavailable',
      warningCode: 148,
      warning: '399 a-b "148 ?\\"??To: x"',
    })
  })
})
