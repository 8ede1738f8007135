import { dirname, join } from 'node:path'
import { readConfig } from '../../../src/cli/serve/config.js'
import { configFile, keys } from './identity.js'

const secret = 'S3cret-0123456789-0123456789-0123456789'
const yaml = `id: fire.example
store: data/fire.db
jwt: { issuer: idms, audience: mc, keys: keys.json }
partners:
  - id: police.example
    url: https://police.example/mc
    sendToken: ${secret}
    receiveToken: { file: police.token }
`
const files = {
  'police.token': `\uFEFFin-${secret}\r\n`,
  'private.pem': keys.privateKey.export({ type: 'pkcs8', format: 'pem' }),
}

test.each([
  ['plain', yaml],
  ['with a BOM and CRLF', `\uFEFF${yaml.replaceAll('\n', '\r\n')}`],
  ['in UTF-16', Buffer.from(`\uFEFF${yaml}`, 'utf16le')],
])(
  'a file %s is read, with loopback as the default and paths from its own folder',
  (_, content) => {
    const file = configFile(content, files)
    expect(readConfig(file)).toMatchObject({
      host: '127.0.0.1',
      port: 8080,
      store: join(dirname(file), 'data', 'fire.db'),
      partners: [{ id: 'police.example', sendToken: secret, receiveToken: `in-${secret}` }],
    })
  },
)

test('a secret can come from the environment, and a connection string is no path', () => {
  process.env.SERVE_TEST_STORE = 'esdb://user:pass@db.example:2113'
  const { store } = readConfig(configFile({ store: { env: 'SERVE_TEST_STORE' } }))
  expect(store).toBe('esdb://user:pass@db.example:2113')
})

const withToken = (text) => yaml.replace(`sendToken: ${secret}`, text)

test.each([
  [`${yaml}listen:\n  port: 70000`, ':10: listen.port must be a whole number from 0 to 65535.'],
  [
    `${yaml}administrator: []`,
    ':9: administrator is not a known field; did you mean administrators?',
  ],
  [yaml.replace('audience: mc, ', ''), ':3: jwt.audience is missing.'],
  [`${yaml}keyPool: [${secret}]`, ':9: keyPool[0] must be 8 hex digits'],
  [`${yaml}serviceServer: ${secret}`, ':9: serviceServer must be an object.'],
  [`${yaml}serviceServer: { token:${secret} }`, ':9: serviceServer.(a name) is not a known field'],
  [
    `${yaml}tls: { certificate: keys.json, key: ${secret} }`,
    ':9: tls.key names a file that cannot be read (ENOENT).',
  ],
  [
    `${yaml}tls: { certificate: police.token, key: private.pem }`,
    ':9: tls needs a PEM certificate',
  ],
  [withToken(`sendToken: *${secret}`), ':7: … needs a whole … before it.'],
  [withToken(`sendToken: !${secret} x`), ':7: Not valid YAML or JSON: '],
  [withToken(`sendToken: |${secret}`), ':7: Not valid YAML or JSON: '],
  [withToken(`sendToken: ${secret} x`), ':7: partners[0].sendToken must be text of visible ASCII'],
  [withToken('sendToken: S3cret'), ':7: partners[0].sendToken needs 32 characters or more.'],
  [
    withToken(`sendToken: { env: ${secret} }`),
    ':7: partners[0].sendToken names an environment variable that is not set.',
  ],
  [withToken(`sendToken: in-${secret}`), ':8: partners[0].receiveToken repeats another token'],
  [
    yaml.replace('https://', `https://fire:${secret}@`),
    ':6: partners[0].url must hold no user name or password.',
  ],
  [
    yaml.replace('- id: police', '- id: fire'),
    ':4: partners are not distinct: partners[0].id is fire.example',
  ],
  [
    yaml.replace('keys.json', 'private.pem'),
    ':3: jwt.keys must name a file with a JWK set of public keys',
  ],
  [yaml.replace('keys.json', '"http://idms.example/keys"'), ':3: jwt.keys must be an https: URL'],
  [`${yaml}id: police.example`, ':9: id is given twice, first on line 1.'],
  [`${yaml}listen:\n\tport: 1`, ':10: Not valid YAML or JSON: Tabs are not allowed'],
  ['', ': The file is empty.'],
])('a mistake gets its line and field, and never a secret (%#)', (content, expected) => {
  const file = configFile(content, files)
  expect(() => readConfig(file)).toThrow(file + expected)
  expect(() => readConfig(file)).not.toThrow(/S3cret/)
})

test("policy names a module, from the file's own folder", () => {
  const rule = { 'rule.cjs': 'module.exports = ({ kind }) => ({ code: kind, message: "No." })' }
  const { policy } = readConfig(
    configFile({ policy: 'rule.cjs', whenCutOff: 'refuse' }, rule),
  ).system
  expect(policy({ kind: 'user' } as never)).toEqual({ code: 'user', message: 'No.' })
})

test.each([
  [undefined, /:\d+: policy names a file that does not exist/],
  [
    `throw new TypeError('${secret}')`,
    /:\d+: policy .* cannot be loaded \(TypeError\)\. It must run in Node, with no top-level await\.$/,
  ],
  ['exports.policy = () => {}', /default export is a function/],
  ['module.exports = async () => {}', /not an async one/],
])('a policy module of %s is refused at the start', (content, message) => {
  const file = configFile(`${yaml}policy: rule.cjs\n`, {
    ...files,
    ...(content && { 'rule.cjs': content }),
  })
  expect(() => readConfig(file)).toThrow(message)
})
