// @inline: the ES build holds this module's values, since a bundle has no files to read.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'

/** The page's style, script and fixed text, which are kept as files of their own. */
export type Assets = Record<'style' | 'code' | 'timeline' | 'radio' | 'notes', string>

export function readAssets(): Assets {
  return {
    style: read('css', 'page timeline audiences regroups print'),
    // One file cannot import, so the modules are joined into one scope. Each needs those before it.
    code: read(
      'js',
      'dom clock query hearing radio audiences lanes timeline search page links main',
    )
      .replace(/^import [^']*'[^']*'$/gm, '')
      .replace(/^export /gm, ''),
    timeline: read('html', 'timeline'),
    radio: read('html', 'radio'),
    notes: read('html', 'notes'),
  }
}

/** A browser hashes text after it has made all line ends alike, and a checkout may have CRLF. */
function read(extension: string, names: string): string {
  const folder = join(__dirname, '..', '..', '..', 'assets', 'report')
  const text = (name: string): string => readFileSync(join(folder, `${name}.${extension}`), 'utf8')
  return names.split(' ').map(text).join('\n').replaceAll('\r\n', '\n')
}
