// native/bounds.h repeats those that the C++ side relies on.
export const MAX_URL_LENGTH = 16384
export const MAX_PATTERN_LENGTH = 16384
export const MAX_SEGMENTS = 128
export const MAX_PARAMS = 32
export const MAX_OPTIONALS = 4
/** Of the text between two params, which bounds the cost of splitting a segment. */
export const MAX_SEPARATOR_LENGTH = 255
export const MAX_METHODS = 255
export const MAX_ROUTES = 1_000_000
