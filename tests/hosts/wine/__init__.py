"""A throwaway Windows PC under Wine, with a real Windows Python, pywin32 and xlwings' DLL. It has no Excel."""
