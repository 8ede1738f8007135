// The checks of scripts/api.js, on small modules. CI runs them on the real declarations.
import ts from 'typescript'
import { lossesOf } from '../../scripts/api-losses.js'
import { reportOf } from '../../scripts/api-report.js'

const released = `
  export type Command = { type: 'Join'; group: string; note?: string } | { type: 'Leave' }
  export type Answer = { code: 'busy' | 'gone'; at: string; users: string[] }
  export interface Store { read(from: number): Promise<string> }
  export declare function send(command: Command, store?: Store): Promise<Answer>`

const gains = {
  'a command': ["| { type: 'Leave' }", "| { type: 'Leave' } | { type: 'Bar'; user: string }"],
  'an optional field of a command': ['note?: string', 'note?: string; reason?: string'],
  'a code': ["'gone'", "'gone' | 'barred'"],
  'a field of an answer': ['at: string', 'at: string; local: boolean'],
  'an optional method of a store': ['Store {', 'Store { trim?(): void;'],
  'an optional argument': ['store?: Store', 'store?: Store, signal?: object'],
}
const losses = {
  'send is gone': ['function send', 'function post'],
  'Command<"Leave"> is gone': ["'Leave'", "'Quit'"],
  'Command<"Join">.note is gone': ['note?', 'remark?'],
  'send(command)<"Join">.note can no longer be undefined': ['note?', 'note'],
  'send(command)<"Join">.by is new and required': ['group: string', 'group: string; by: string'],
  'send().code can no longer be "gone"': ["'gone'", "'lost'"],
  'send().at may now be undefined': ['at: string', 'at?: string'],
  'send().at may now be number': ['at: string', 'at: number'],
  'send().users is now readonly string[]': ['string[]', 'readonly string[]'],
  'send(store).trim is new and required': ['Store {', 'Store { trim(): void;'],
  'send(store).read(from) may now be string': ['from: number', 'from: number | string'],
  'send needs more arguments': ['store?', 'store'],
}
const faulty = `
  interface Hidden { a: string }
  type Fields<Value> = { [Key in keyof Value]: Value[Key] }
  declare const shape: { hidden: Hidden[]; count?: number }
  /** Made from a codec. */
  export type Derived = Fields<typeof shape>
  /** Takes one. */
  export declare function take(input: Hidden): void
  export type Bare = string
  export {}`

const sources = new Map(Object.entries({ released, faulty }))
for (const [name, [from, to]] of Object.entries({ ...gains, ...losses })) {
  sources.set(name, released.replace(from, to))
}
const files = [...sources.keys()].map((_, index) => `/case${index}.d.ts`)
const options = { strict: true, lib: ['lib.es5.d.ts'], types: [] }
const host = ts.createCompilerHost(options)
const { readFile } = host
host.readFile = (file) => [...sources.values()][files.indexOf(file)] ?? readFile(file)
const program = ts.createProgram(files, options, host)
const checker = program.getTypeChecker()
const moduleOf = (name) =>
  checker.getSymbolAtLocation(program.getSourceFile(files[[...sources.keys()].indexOf(name)]))

test.each(Object.keys(gains))('a release may add %s', (name) => {
  expect(sources.get(name)).not.toBe(released)
  expect(lossesOf(checker, moduleOf('released'), moduleOf(name))).toEqual([])
})

test.each(Object.keys(losses))('it is a loss that %s', (name) => {
  expect(lossesOf(checker, moduleOf('released'), moduleOf(name))).toContain(name)
})

test('the report resolves derived types, and finds forgotten and undocumented exports', () => {
  const exports = checker.getExportsOfModule(moduleOf('faulty'))
  const { text, faults } = reportOf(program, [{ name: 'lib', exports }], { introduction: '' })
  expect(text).toContain('type Derived = { hidden: (Hidden)[]; count?: number; }')
  expect(faults).toEqual([
    'The export Bare of lib has no doc comment.',
    'lib does not export Hidden, which Derived uses.',
    'lib does not export Hidden, which take uses.',
  ])
})
