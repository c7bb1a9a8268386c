const [quote, backslash, openList, closeList, openObject, closeObject] = Buffer.from('"\\[]{}')

/** Whether JSON text nests deeper than the limit. Asked before parsing, so that no deep value is ever built. */
export const nestsDeeperThan = (text: string, limit: number): boolean => {
  if (text.length <= limit * 2) return false
  let depth = 0
  let inString = false
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index)
    if (inString) {
      if (code === backslash) index++
      else if (code === quote) inString = false
    } else if (code === quote) inString = true
    else if (code === closeList || code === closeObject) depth--
    else if ((code === openList || code === openObject) && ++depth > limit) return true
  }
  return false
}
