format: jb-book
root: book/intro
parts:
  - caption: Case studies
    numbered: 1
    chapters:
      - file: book/charging_speed
  - caption: Appendices
    chapters:
      - file: book/appendices/building
